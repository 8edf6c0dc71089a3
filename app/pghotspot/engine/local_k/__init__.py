"""N and L, the events and the street length within a radius, which local and global K both rest on."""

"""ASAM OpenDRIVE: lanes as widths beside a road's reference line. `s` runs along that, and `t` across it."""

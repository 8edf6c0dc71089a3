"""Arrays in, arrays out.

The symbols are the paper's, and mean the same in every module:

    t        the radius
    P, Q, w  the ends and length of the source edge, which holds the centres; x is a centre's offset from P
    A, B, v  the ends and length of another edge; y is an event's offset from A
    N, L     the events, and the street length, within t of a centre (`n` and `l` in code)
    LG       the length of the whole network

Where edges carry an exposure, L and LG are sums of length times exposure.
"""

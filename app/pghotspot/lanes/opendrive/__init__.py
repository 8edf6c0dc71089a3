"""ASAM OpenDRIVE: lanes as widths beside a road's reference line, along which `s` and across which `t` run."""

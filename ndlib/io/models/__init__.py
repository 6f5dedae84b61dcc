"""LP and MPS files: `lp` and `mps` each fill a `model.Model`, which `reader` makes a `System`."""

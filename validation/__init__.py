"""The papers' simulation tables, run again through `marksurv.simulate`."""

"""From columns to the terms of a model. `Terms` remembers how, so that it can be evaluated at new points."""

"""Made-up data, as pandas saves it through pyarrow. Run here with: python make.py"""

import pandas as pd

pd.DataFrame(
    {
        "arm": pd.Categorical(["b", None, "a"]),
        "dose": pd.Categorical([10, None, 5]),
        "age": pd.cut([150, 500, 50], [0, 20, 100, 200]),
        "month": pd.period_range("2020-01", periods=3, freq="M"),
    }
).to_feather("pandas.feather")

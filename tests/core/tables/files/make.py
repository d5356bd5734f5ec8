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
pd.DataFrame(
    {
        "grade": pd.Categorical(["1", "3", "2"], ["3", "1", "2"]),
        "dose": pd.Categorical([10, 20, 5]),
        "size": pd.Categorical(["large", None, "small"], ["small", "large"]),
    }
).to_parquet("pandas.parquet")

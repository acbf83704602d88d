"""The jobs. The command line, the schedule, the sensor and the UI all run these."""

import dagster as dg

LOADING = dg.AssetSelection.groups("extracts") | dg.AssetSelection.assets(["derived", "monthly_demand"])

load = dg.define_asset_job("load", LOADING, description="Load the extracts, if they have changed.")
plan = dg.define_asset_job(
    "plan",
    LOADING
    | dg.AssetSelection.groups("demand", "network", "levels")
    | dg.AssetSelection.groups("files").upstream().materializable(),
    description="Plan one month, from the extracts to the published tables and files.",
)
backtest = dg.define_asset_job(
    "backtest", LOADING | dg.AssetSelection.groups("backtest"), description="Replay one past year under each model."
)
simulate = dg.define_asset_job(
    "simulate",
    LOADING | dg.AssetSelection.groups("simulation"),
    description="Live through past months day by day, under each policy.",
)
sweep = dg.define_asset_job(
    "sweep", LOADING | dg.AssetSelection.groups("sweep"), description="Plan one month under many what-ifs."
)
experiments = dg.define_asset_job(
    "experiments",
    LOADING | dg.AssetSelection.groups("experiments"),
    description="Rerun the source paper's table and figures on one material.",
)
# Each has its assets in the folder of its name, in assets/studies.
STUDIES = (simulate, backtest, sweep, experiments)

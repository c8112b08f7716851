"""The settings that the workbench keeps in FreeCAD's preferences."""

from typing import Any

import FreeCAD

from freecad_tol.bounds import DEFAULT_SAMPLES


def stored_settings() -> Any:
    return FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Mod/Tolerance")


def default_samples() -> int:
    return stored_settings().GetInt("Samples", DEFAULT_SAMPLES)


def worker_options() -> dict[str, Any]:
    """`jobs`, `time_limit` and `scheduler`, where the user has set them."""
    chosen = {
        "jobs": stored_settings().GetInt("Jobs", 0),
        "time_limit": stored_settings().GetInt("TimeLimit", 0),
        "scheduler": stored_settings().GetString("Scheduler", ""),
    }
    return {name: value for name, value in chosen.items() if value}

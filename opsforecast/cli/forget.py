"""The command that takes an outside model out of the lake."""

from opsforecast.cli.options import ProjectOption
from opsforecast.cli.terminal import printable
from opsforecast.errors import ConfigError


def forget(model: str, /, *, project: ProjectOption = None) -> None:
    """Drop all of a climate model's forecasts, as before ingesting a new version of it.

    Parameters
    ----------
    model
        Its name in `export outside`.
    """
    from opsforecast.pipeline.project import Project, sole_writer

    with sole_writer(opened := Project.open(project)):
        if not opened.lake.outside.forget(model):
            names = sorted({rows["model"].iloc[0] for rows in opened.lake.outside.models()})
            raise ConfigError(
                f"the lake has no model {model!r}; it has {', '.join(names) or 'none'}"
            )
    print(printable(f"{model} is forgotten. Issues that used it stay as they are."))

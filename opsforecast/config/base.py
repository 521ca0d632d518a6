"""What all sections of the configuration have in common."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, StringConstraints

from opsforecast.variables import VARIABLE_NAME_PATTERN


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


# Ids are text, but people and Prefect's forms write `10384` without quotes.
StationId = Annotated[
    str, StringConstraints(min_length=1, strip_whitespace=True), BeforeValidator(_number_as_text)
]
VariableName = Annotated[str, StringConstraints(pattern=VARIABLE_NAME_PATTERN)]
# A name that is safe as a file's.
FileStem = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$")]

"""What every section of the review file shares."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
)


class Section(BaseModel):
    """A table of the review file. Each field's docstring is its entry in the manual."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        ser_json_inf_nan="strings",
    )

    @field_validator("*", mode="wrap")
    @classmethod
    def _true_is_not_one(cls, given: Any, convert: ValidatorFunctionWrapHandler) -> Any:
        value = convert(given)
        if isinstance(given, bool) and not isinstance(value, bool):
            raise ValueError(f"it must be a number, not {str(given).lower()}")
        return value


def _absolute(path: str, info: ValidationInfo) -> str:
    folder = (info.context or {}).get("folder", Path.cwd())
    return str((Path(folder) / Path(path).expanduser()).resolve())


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, Path) else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


#: A path or glob, made absolute against the folder that the validation context names.
Location = Annotated[str, Field(min_length=1), BeforeValidator(_text), AfterValidator(_absolute)]
#: Lets one value stand for a list of one.
OneOrMany = BeforeValidator(_listed)
Positive = Annotated[float, Field(gt=0)]
Year = Annotated[int, Field(ge=1800, le=2200)]

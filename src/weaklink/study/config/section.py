"""The base of every section of the config."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, model_validator

FilePath = Annotated[str, AfterValidator(lambda text: text.replace("\\", "/"))]  # as on Windows too


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,  # most are only ever checked as parts of the whole
    )

    @model_validator(mode="before")
    @classmethod
    def _empty_means_unset(cls, content: Any) -> Any:
        if not isinstance(content, dict):
            return content
        return {
            key: v for key, v in content.items() if v is not None or key not in cls.model_fields
        }

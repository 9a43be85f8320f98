"""The step from the keywords of a public function to a typed object of options."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self


@dataclass(frozen=True)
class KeywordOptions:
    """A dataclass whose fields have the names of public keywords."""

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        """Take the keywords that are fields of this class, and ignore the others."""
        names = {field.name for field in fields(cls)}
        return cls(**{name: value for name, value in keywords.items() if name in names})

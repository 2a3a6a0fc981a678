"""Check a document against a model, and word pydantic's complaints as our own."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from roms_engine.errors import InputError
from service.specs.errors import Fault, SpecError, faults_of, joined, shortened
from service.specs.fields import MOST_FAULTS, describe

Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "dict_type": "an object",
    "finite_number": "a finite number",
    "float_parsing": "a number",
    "float_type": "a number",
    "greater_than": "more than {gt}",
    "greater_than_equal": "at least {ge}",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "less_than_equal": "at most {le}",
    "list_type": "a list",
    "literal_error": "{expected}",
    "enum": "{expected}",
    "model_type": "an object",
    "string_too_long": "at most {max_length} characters long",
    "string_type": "text",
    "string_unicode": "valid Unicode",
    "too_long": "a list of length {max_length} or less",
    "too_short": "a list of length {min_length} or more",
}


def validated(model: type[Model], document: object) -> Model:
    """Raises SpecError, with fields relative to the document."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise spec_error(error.errors(include_url=False)) from None


def spec_error(complaints: Iterable[Mapping[str, Any]]) -> SpecError:
    return SpecError([fault for complaint in complaints for fault in _faults(complaint)][:MOST_FAULTS])


def _faults(complaint: Mapping[str, Any]) -> Iterator[Fault]:
    field = ""
    for step in complaint["loc"]:
        field = joined(field, f"[{step}]" if isinstance(step, int) else shortened(step))
    context = complaint.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, InputError):
        yield from (replace(fault, field=joined(field, fault.field)) for fault in faults_of(cause))
    elif isinstance(cause, Exception):
        yield Fault(field=field, message=str(cause))
    elif complaint["type"] == "missing":
        yield Fault(field=field, message="is required")
    elif expected := _EXPECTED.get(complaint["type"]):
        given = describe(complaint["input"])
        yield Fault(field=field, message=f"must be {expected.format(**context)}, not {given}")
    else:
        yield Fault(field=field, message=complaint["msg"])

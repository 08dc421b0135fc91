"""The public interface as data: the commands with their flags, and the Python names with their parameters."""

import inspect

import click

import geoseir
from geoseir.cli import cli


def command_line():
    """Each command with its arguments, and each of its flags."""
    for name, command in {"": cli, **cli.commands}.items():
        yield " ".join([name, *(p.name.upper() for p in command.params if isinstance(p, click.Argument))]).strip()
        for option in (p for p in command.params if isinstance(p, click.Option)):
            yield from (f"{name} {flag}".strip() for flag in (*option.opts, *option.secondary_opts))


def _parameters(name, function):
    """A line for each way in which a caller may pass or omit a parameter."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            yield f"{name} takes {parameter.kind.description} arguments"
            continue
        yield f"{name} takes {parameter.name} by name"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {parameter.name} at position {position}"
        if parameter.default is parameter.empty:
            yield f"{name} requires {parameter.name}"
        else:
            yield f"{name} defaults to {parameter.name}={parameter.default!r}"


def python_interface():
    """A line for each public name, parameter and attribute. The keys of `Study` are recorded apart."""
    for name in geoseir.__all__:
        yield name
        if inspect.isfunction(value := getattr(geoseir, name)):
            yield from _parameters(name, value)
    for public_class in (geoseir.Population, geoseir.Seen, geoseir.StudyResults):
        attributes = {*vars(public_class), *inspect.get_annotations(public_class)}
        yield from (f"{public_class.__name__}.{name}" for name in attributes if not name.startswith("_"))
    yield from _parameters("Population", geoseir.Population)
    yield from _parameters("StudyResults.figure", geoseir.StudyResults.figure)

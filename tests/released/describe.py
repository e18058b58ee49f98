"""Describes commands, functions and values as the facts of listing.py. No fact names a module or a class."""

import dataclasses
import inspect
import json
import typing
from collections import defaultdict
from collections.abc import Mapping

import click
import numpy as np

_PROBES = {"integer": ("1", "30"), "fraction": ("0.5", "30.5"), "off": ("off",), "max": ("max",)}


def commands(command, path="alphamon", parent=None):
    """The arguments and flags of a command, and of all those below it."""
    context = click.Context(command, parent, **command.context_settings)
    facts, parameters = {}, command.get_params(context)
    for number, argument in enumerate((p for p in parameters if isinstance(p, click.Argument)), 1):
        facts[f"argument {number}"] = _parameter(argument, context)
    for option in (p for p in parameters if isinstance(p, click.Option)):
        facts |= dict.fromkeys(option.opts + option.secondary_opts, _parameter(option, context))
    sections = {path: facts}
    if isinstance(command, click.Group):
        if command.invoke_without_command:
            facts["runs without a subcommand"] = []
        for name in command.list_commands(context):
            sections |= commands(command.get_command(context, name), f"{path} {name}", context)
    return sections


def _parameter(parameter, context):
    if getattr(parameter, "is_flag", False):
        return ["switch"]
    traits = [f"values={'any' if parameter.nargs < 0 else parameter.nargs}"]
    if not parameter.type.is_composite:
        traits.append(f"takes={'|'.join(_takes(parameter, context))}")
    if isinstance(parameter.type, click.Choice) and not parameter.type.case_sensitive:
        traits.append("any case")
    if isinstance(parameter.default, str | int | float | tuple):
        traits.append(_default(parameter.default))
    if parameter.multiple:
        traits.append("repeats")
    if parameter.required:
        traits.append("required")
    return traits


def _takes(parameter, context):
    def accepts(text):
        try:
            parameter.type.convert(text, parameter, context)
        except click.BadParameter:
            return False
        return True

    if isinstance(parameter.type, click.Choice):
        return map(str, parameter.type.choices)
    if accepts("word"):
        return ["text"]
    return [kind for kind, texts in _PROBES.items() if any(map(accepts, texts))]


def _default(value):
    """Equal values read the same, whether 4 or 4.0, a tuple or a list."""
    text = json.dumps(value, default=str)
    plain = json.loads(text, parse_float=lambda digits: json.loads(digits.removesuffix(".0")))
    return f"default={json.dumps(plain, ensure_ascii=False)}"


def arguments(function):
    """A function's arguments, with the keywords behind ``**options: Unpack[...]``."""
    facts = {}
    for number, (name, parameter) in enumerate(inspect.signature(function).parameters.items(), 1):
        if parameter.kind is parameter.VAR_KEYWORD:
            for options in typing.get_args(typing.get_type_hints(function).get(name)):
                for key in options.__annotations__:
                    facts[key] = ["keyword", "required"] if key in options.__required_keys__ else ["keyword"]
        elif parameter.kind is not parameter.VAR_POSITIONAL:
            traits = [] if parameter.kind is parameter.KEYWORD_ONLY else [f"position={number}"]
            traits += [] if parameter.kind is parameter.POSITIONAL_ONLY else ["keyword"]
            traits += ["required" if parameter.default is parameter.empty else _default(parameter.default)]
            facts[name] = traits
    return facts


def defaults(settings, path=""):
    """The values in nested settings. Null is left out: a later release may spell out what it stands for."""
    if isinstance(settings, list) and settings and isinstance(settings[0], Mapping):
        return defaults(settings[0], f"{path}[0]")
    if not isinstance(settings, Mapping):
        return {} if settings is None else {path: [_default(settings)]}
    facts = {}
    for key, value in settings.items():
        facts |= defaults(value, f"{path}.{key}" if path else key)
    return facts


def json_keys(*documents, names=(), closed=()):
    """Every key path of the documents with its types.

    Keys among `names` come from the input, and read ``*``. What is under a `closed` key is not listed.
    """
    types = defaultdict(set)

    def visit(value, path, descend=True):
        types[path].add(_json_type(value))
        if descend and isinstance(value, dict):
            for key, item in value.items():
                visit(item, f"{path}.{'*' if key in names else key}", key not in closed)
        elif descend and isinstance(value, list):
            for item in value:
                visit(item, f"{path}[]")

    for document in documents:
        visit(document, "")
    return _typed(types)


def _json_type(value):
    kinds = {type(None): "null", bool: "boolean", str: "string", list: "array", dict: "object"}
    return kinds.get(type(value), "number")


def attributes(*results, names=()):
    """Every public attribute, property and method that can be reached from the results, with its types."""
    types, methods = defaultdict(set), {}

    def visit(value, path):
        types[path].add(kind := _python_type(value))
        if kind == "method":
            methods.update({f"{path}({name})": traits for name, traits in arguments(value).items()})
        elif kind == "mapping":
            for key, item in value.items():
                visit(item, f"{path}[{'*' if key in names else repr(key)}]")
        elif kind in ("list", "tuple"):
            for item in value:
                visit(item, f"{path}[]")
        elif kind in ("dataclass", "object"):
            for name in dir(value):
                if not name.startswith("_"):
                    visit(getattr(value, name), f"{path}.{name}")

    for result in results:
        visit(result, "result")
    return _typed(types) | {name.removeprefix("result."): traits for name, traits in methods.items()}


def _python_type(value):
    if isinstance(value, np.ndarray):
        return f"{value.ndim}-d array of {value.dtype}"
    if isinstance(value, np.generic):
        value = value.item()
    for kind in (bool, int, float, str, list, tuple):
        if isinstance(value, kind):
            return kind.__name__
    if isinstance(value, Mapping):
        return "mapping"
    if dataclasses.is_dataclass(value):
        return "dataclass"
    return "null" if value is None else "method" if callable(value) else "object"


def _typed(types):
    return {
        path.removeprefix("result.").removeprefix("."): [f"is={'|'.join(sorted(kinds))}"]
        for path, kinds in sorted(types.items())
        if path
    }


def order(items):
    return [f"order={','.join(items)}"]

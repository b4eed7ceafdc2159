"""The public surface of the package, as lines of text. ``python -m tests.promises`` prints it for a release."""

import inspect

import typer
from pydantic import BaseModel

import bayesmat as bm
from bayesmat.cli import app
from bayesmat.modelfile.schema import ModelTables


def arguments(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self" and parameter.name[0] != "_":
            yield f"{name}({parameter.name})"
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                yield f"{name}({parameter.name} in position {position})"
            if parameter.default is not parameter.empty:
                yield f"{name}({parameter.name} optional)"


def keys(name, model):
    for key, field in model.model_fields.items():
        yield f"{name}.{key}"
        if not field.is_required():
            yield f"{name}.{key} optional"
        for kind in getattr(field.annotation, "__args__", [field.annotation]):
            if inspect.isclass(kind) and issubclass(kind, BaseModel):
                yield from keys(f"{name}.{key}", kind)


def members(name, kind):
    is_checked = issubclass(kind, BaseModel)
    if not issubclass(kind, Exception):
        yield from keys(name, kind) if is_checked else arguments(name, kind)
    for member in type.__dir__(kind):  # `dir` gives only what `help` should show
        value = inspect.getattr_static(kind, member)
        if member[0] != "_" and not any(hasattr(base, member) for base in (BaseModel, Exception)):
            if inspect.isfunction(value):
                yield from [f"{name}.{member}", *arguments(f"{name}.{member}", value)]
            elif isinstance(value, property | classmethod | staticmethod):
                yield f"{name}.{member}"


def surface():
    for namespace in (bm, bm.plots, bm.elicitation, bm.simulation):
        for name in namespace.__all__:
            value, dotted = getattr(namespace, name), f"{namespace.__name__}.{name}"
            yield dotted
            if callable(value):
                yield from members(dotted, value) if inspect.isclass(value) else arguments(dotted, value)
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            yield from (f"command {name} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))
    yield from keys("model file", ModelTables)


if __name__ == "__main__":
    print("\n".join(sorted(set(surface()))))

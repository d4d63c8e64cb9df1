"""Centring on the fixed point of an equation's argument map.

In P(x,z) = P(f(x,z),z)*..., write x = Q(z) + y with Q = f(Q,z). The rows at y = 0 then give the top
order in z alone, and the largest block of the linear system, which cancels from the answer, is never built.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from gwqueue_sym.algebra.series import EMPTY, Series
from gwqueue_sym.formula.requirements import Source
from gwqueue_sym.notation import tree
from gwqueue_sym.solver.fixed_point import FixedPoint
from gwqueue_sym.solver.forms import Form
from gwqueue_sym.solver.unknowns import Application
from gwqueue_sym.solver.workspace import Centre, Process, Workspace

Coordinates = Mapping[str, Series]
_DEEPEST_FACTOR = 4  # the order to which a common factor of an equation, such as 1 - z, may vanish


def plain_applications(
    forms: Sequence[Form], space: Workspace, at: Coordinates
) -> dict[Application, list[str]]:
    """The applications to the variables themselves, each with the names of those."""
    names = {space.variable(name, coordinate).known: name for name, coordinate in at.items()}
    return {
        application: [names[arg] for arg in application.args]
        for application in _applications(forms)
        if application.args and len({*application.args} & names.keys()) == len(application.args)
    }


def centre(
    space: Workspace, expand: Callable[[Coordinates], list[Form]], plain: Coordinates
) -> list[Coordinates]:
    """The coordinates in which to match coefficients, the cheaper first. This sets `space.centre`."""
    forms = expand(plain)
    applications = _applications(forms)
    identities = plain_applications(forms, space, plain)
    germs = frozenset(application.germ for application in identities)
    maps = {a.args: i for i, a in enumerate(applications) if a.germ in germs and a not in identities}
    if len(maps) != 1 or len({a.args for a in identities}) != 1 or any(a.derivative for a in applications):
        return [plain]
    ((args, index),), (identity, names) = maps.items(), next(iter(identities.items()))
    moving = [i for i, arg in enumerate(args) if arg is not identity.args[i]]
    if not space.model.equation_variables <= set(names):
        return [plain]

    def coordinates(shifts: Sequence[Series]) -> Coordinates:
        own = {name: Series.variable(i) for i, name in enumerate(names)}
        return own | {names[i]: shift for i, shift in zip(moving, shifts, strict=True)}

    def image(shifts: Sequence[Series]) -> list[Series]:
        mapped = _applications(expand(coordinates(shifts)))[index].args
        return [space.coordinate(mapped[i]) for i in moving]

    if not any((space.coordinate(args[i]) - plain[names[i]])[d] for i in moving for d in (1, 2)):
        return [plain]  # at these values the map moves nothing
    point = FixedPoint(image, len(moving), len(names))
    if len(forms) == 1 and _conserves(forms[0], identity, applications[index]):
        own = {name: Series.variable(i) if i in moving else EMPTY for i, name in enumerate(names)}
        alone = _evolves_alone(expand(own)[0], {applications.index(identity), index})
        _require_subcritical(point, space, alone)
        if alone:
            space.branching = _process(identity.germ.function, names, moving, point, space)
    if point.factors.singular or len(moving) == len(names):
        return [plain]
    curve = dict(zip(moving, point.series, strict=True))
    space.centre = Centre(germs, curve)
    return [coordinates(point.series), coordinates([q + Series.variable(i) for i, q in curve.items()])]


def _applications(forms: Sequence[Form]) -> list[Application]:
    return [application for form in forms for application in form.terms]


def _conserves(form: Form, identity: Application, mapped: Application) -> bool:
    """Whether all of the probability goes through the map, so that nothing else can stop its growth."""
    first, second = form.terms[identity], form.terms[mapped]
    degree = next((d for d in range(_DEEPEST_FACTOR) if first[d] or second[d]), None)
    return degree is not None and not (first + second)[degree]


def _evolves_alone(form: Form, kept: set[int]) -> bool:
    """Whether, with the other variables at the point, only P(x) and P(f(x)) bear on the mean of a step."""
    rest = [form.known, *(series for i, series in enumerate(form.terms.values()) if i not in kept)]
    return not any(series[degree] for series in rest for degree in range(2))


def _process(
    function: str, names: list[str], moving: list[int], point: FixedPoint, space: Workspace
) -> Process | None:
    for transform in space.model.transforms:
        if transform.expression == tree.Call(function, tuple(map(tree.Name, names))):
            random = {marker.variable: marker.random for marker in transform.markers}
            return Process([random[names[i]] for i in moving], point.jacobian)
    return None


def _require_subcritical(point: FixedPoint, space: Workspace, strictly: bool) -> None:
    """Where boundary terms act, as in a queue with a server, the radius may be 1."""
    # For J >= 0, the spectral radius is below 1 just when the leading minors of I - J are positive.
    for entry in (entry for row in point.jacobian for entry in row):
        space.requirements.not_negative(entry, "a mean number of offspring", Source.STABILITY)
    for pivot in point.factors.pivots:
        cause = (
            "there is no steady state: the offspring must be subcritical, with mean (spectral radius) below 1"
        )
        if strictly:
            space.requirements.positive(pivot, cause, Source.STABILITY)
        else:
            space.requirements.not_negative(pivot, "one less the mean offspring", Source.STABILITY)
    space.requirements.offspring += [entry for row in point.jacobian for entry in row]

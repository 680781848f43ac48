"""A section's loss by design, and the roughness that would explain another."""

from collections.abc import Callable, Iterator
from functools import lru_cache

from daq.hydraulics import water
from daq.kinds.tract.formulas.elements import WEIR_EXPONENT, element_loss, speed_head, weir_layer
from daq.kinds.tract.keys import Tract
from daq.kinds.tract.keys import elements as e
from daq.kinds.tract.keys.sections import Section
from daq.kinds.tract.keys.tables import SCREEN_ZETA
from daq.model.text import Note
from daq.model.units import ATMOSPHERE

SPREAD = 0.25  # of a loss from elements: how far the usual correlations differ
BLOCKED = 2.0  # times the clean loss of a rack or a screen, when 30 % of it is blocked
APART = 12  # diameters: bends that are closer act on each other
BENDS = (e.Elbow, e.EllipticalElbow, e.Bend, e.BendPair)


@lru_cache(16)
def viscosity_at(temperature: float) -> float:
    """Kinematic."""
    return float(water.viscosities(temperature)) / water.density(temperature, ATMOSPHERE)


def exponent(section: Section) -> float:
    """A loss goes with the square of the flow; the layer over a weir does not."""
    if section.kind == "weir":
        return WEIR_EXPONENT
    return 2.0


def _elements_loss(elements: list[e.AnyKind], flow: float, temperature: float) -> float:
    if flow <= 0:
        return 0.0
    viscosity = viscosity_at(temperature)
    return sum(element.count * element_loss(element, flow, viscosity).loss for element in elements)


def flow_term(section: Section, flow: float, temperature: float) -> float:
    """What a section's factor is multiplied by to give its loss: that of its elements, or else a power of its flow."""
    if section.elements:
        return _elements_loss(section.elements, flow, temperature)
    return float(max(flow, 0.0) ** exponent(section))


def _factor_by_sizes(section: Section, zeta: float | None) -> float | None:
    if section.elements:
        return 1.0
    if section.width and section.coefficient:
        return weir_layer(1.0, section.width, section.coefficient)
    if section.length and section.diameter:
        zeta = (zeta or 0.0) + section.friction * section.length / section.diameter
    if zeta is None or not section.flow_area:
        return None
    return zeta * speed_head(1.0 / section.flow_area)


def _factor_as_given(section: Section) -> float | None:
    if not section.clean:
        return None
    return float(section.clean.loss / section.clean.at ** exponent(section))


def _local_zeta(section: Section) -> float | None:
    if section.inflow:
        return SCREEN_ZETA[section.inflow]
    return section.zeta


def clean_factor(section: Section) -> float | None:
    """From its design loss, or else from its sizes. Not for the pump's section."""
    return _factor_as_given(section) or _factor_by_sizes(section, _local_zeta(section))


def computed_factor(tract: Tract, section: Section) -> float:
    """Of a section that is not measured. A pump's is the velocity head that it must give, where that stands apart."""
    if section.kind == "pump":
        outlet_zeta = float(tract.has_velocity_head_apart)
        return _factor_by_sizes(section, outlet_zeta) or 0.0
    by_sizes = _factor_by_sizes(section, _local_zeta(section))
    if by_sizes is None:
        return _factor_as_given(section) or 0.0
    return by_sizes


def design_factor(tract: Tract, section: Section) -> float | None:
    """None for a measured section of which the file gives no loss."""
    if section.kind == "pump" or not section.to:
        return computed_factor(tract, section)
    return clean_factor(section)


def blockage_loss(section: Section, flow: float, temperature: float) -> float:
    """What its racks and screens lose on top of their clean loss, when 30 % of them is blocked."""
    if section.elements:
        strainers: list[e.AnyKind] = [each for each in section.elements if isinstance(each, e.Rack | e.Screen)]
        return (BLOCKED - 1) * _elements_loss(strainers, flow, temperature)
    if section.kind != "screen":
        return 0.0
    return (BLOCKED - 1) * (clean_factor(section) or 0.0) * flow_term(section, flow, temperature)


def _size_for(loss: float, loss_with: Callable[[float], float], least: float, most: float) -> float | None:
    from scipy.optimize import brentq

    if not loss_with(least) <= loss <= loss_with(most):
        return None
    return float(brentq(lambda size: loss_with(size) - loss, least, most, xtol=1e-9))


def _with_size(section: Section, of_kind: type[e.Element], key: str, size: float) -> list[e.AnyKind]:
    changed = []
    for element in section.elements:
        if isinstance(element, of_kind):
            element = element.model_copy(update={key: size})
        changed.append(element)
    return changed


def explaining_roughness(section: Section, loss: float, flow: float, temperature: float) -> float | None:
    """Of all its pipes alike. None if it has none, or if that would be outside Colebrook's formula."""
    diameters = [element.diameter for element in section.elements if isinstance(element, e.Pipe)]
    if not diameters:
        return None

    def loss_with(roughness: float) -> float:
        return _elements_loss(_with_size(section, e.Pipe, "roughness", roughness), flow, temperature)

    return _size_for(loss, loss_with, least=0.0, most=e.ROUGHEST * min(diameters))


def explaining_manning(section: Section, loss: float, flow: float, temperature: float) -> float | None:
    """Of all its channels alike. None if it has none, or if no real channel has such an n."""
    if not any(isinstance(element, e.Channel) for element in section.elements):
        return None

    def loss_with(manning: float) -> float:
        return _elements_loss(_with_size(section, e.Channel, "manning", manning), flow, temperature)

    return _size_for(loss, loss_with, *e.MANNINGS)


def design_doubts(section: Section, flow: float, temperature: float) -> Iterator[Note]:
    """Where its elements are outside their methods at this flow, or too close to be summed."""
    if flow <= 0:
        return
    since_bend = None  # in diameters
    for number, element in enumerate(section.elements, 1):
        doubt = element_loss(element, flow, viscosity_at(temperature)).doubt
        if doubt:
            yield Note("design.of_element", section=section.name, number=number, doubt=doubt)
        if isinstance(element, e.Pipe) and since_bend is not None:
            since_bend += element.count * element.length / element.diameter
        if isinstance(element, BENDS):
            if since_bend is not None and since_bend < APART:
                doubt = Note("design.close_bends", apart=APART)
                yield Note("design.of_element", section=section.name, number=number, doubt=doubt)
            since_bend = 0.0

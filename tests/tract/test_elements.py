"""The losses of elements, against check values computed apart from the product: 17,000 m³/h in a pipe of 1.6 m."""

import pytest

from tests.support.tracts import design_text, designed, refused

FLOW = "--flow", "17000 m3/h"
VELOCITY_HEAD = 0.2812
RACK = 'kind = "rack", area = "6 m2", bar = "10 mm", gap = "50 mm", depth = "70 mm", frame = "0.29 m", height = "6 m"'
AT_ONE_METRE_A_SECOND = 'area = "4.72222 m2"'


def section_text(*elements, keys=""):
    listed = ", ".join(f"{{ {element} }}" for element in elements)
    return f'name = "line", diameter = "1.6 m", elements = [{listed}]{keys}'


def section_of(folder, *elements, keys=""):
    return designed(folder, design_text(section_text(*elements, keys=keys)), *FLOW)["sections"][1]


def element_of(folder, element):
    return section_of(folder, element)["elements"][0]


@pytest.mark.parametrize(
    ("roughness", "factor", "loss"),
    [(0.1, 0.01163, 0.409), (0.5, 0.01527, 0.537), (1, 0.01769, 0.622), (3, 0.02308, 0.811)],
)
def test_a_pipes_friction(tmp_path, roughness, factor, loss):
    found = element_of(tmp_path, f'kind = "pipe", length = "200 m", roughness = "{roughness} mm"')
    assert (found["velocity_ms"], found["zeta"] * 1.6 / 200) == pytest.approx((2.3486, factor), rel=4e-4)
    assert (found["loss_m"], found["source"]) == (pytest.approx(loss, abs=5e-4), "standard")


def pair(shape, angle, radii, straight):
    sizes = f'radius = "{1.6 * radii} m", between = "{1.6 * straight} m"'
    return f'kind = "bend-pair", shape = "{shape}", angle = "{angle} deg", {sizes}'


ZETAS = {
    'kind = "elbow", radius = "1.6 m"': 0.41,
    'kind = "elbow", radius = "2.4 m"': 0.315,
    'kind = "elbow", radius = "3.2 m"': 0.22,
    'kind = "elbow", radius = "4.8 m"': 0.20,
    'kind = "elbow", radius = "1.6 m", make = "five-segment"': 0.45,
    'kind = "elbow", radius = "3.2 m", make = "five-segment"': 0.28,
    'kind = "elbow", radius = "4.8 m", make = "five-segment"': 0.33,
    'kind = "elliptical-elbow", radii = "smallest"': 0.10,
    'kind = "elliptical-elbow", radii = "largest"': 0.05,
    'kind = "elliptical-elbow", radii = "tested"': 0.07,
    'kind = "elliptical-elbow", radii = "tested", reverse = true': 0.08,
    'kind = "bend", angle = "30 deg"': 0.153,
    'kind = "bend", angle = "45 deg"': 0.304,
    'kind = "bend", angle = "60 deg"': 0.530,
    'kind = "bend", angle = "90 deg"': 1.202,
    'kind = "bend", angle = "90 deg", radius = "1.6 m"': 0.277,
    'kind = "bend", angle = "90 deg", radius = "3.2 m"': 0.184,
    'kind = "bend", angle = "90 deg", radius = "4.8 m"': 0.186,
    pair("Z", 60, 1, 9): 0.40,
    'kind = "entry"': 0.5,
    'kind = "outfall"': 1.0,
    'kind = "fitting", zeta = 1.8': 1.8,
}


@pytest.mark.parametrize("element", ZETAS)
def test_a_fittings_zeta(tmp_path, element):
    found = element_of(tmp_path, element)
    assert found["zeta"] == pytest.approx(ZETAS[element], abs=5e-4)
    assert found["loss_m"] == pytest.approx(ZETAS[element] * VELOCITY_HEAD, abs=3e-4)


@pytest.mark.parametrize(
    ("row", "zetas"),
    [
        (("Z", 60, 1), [0.40, 0.44, 0.45, 0.42, 0.38]),
        (("Z", 60, 2), [0.26, 0.30, 0.36, 0.35, 0.26]),
        (("Z", 30, 1), [0.04, 0.10, 0.12, 0.17, 0.12]),
        (("Z", 30, 2), [0.04, 0.11, 0.18, 0.15, 0.08]),
        (("U", 60, 0), [0.45, 0.68, 0.80, 0.88, 0.84]),
        (("U", 60, 1), [0.18, 0.25, 0.30, 0.35, 0.38]),
    ],
)
def test_the_published_pairs_of_bends(tmp_path, row, zetas):
    found = section_of(tmp_path, *(pair(*row, straight) for straight in (0, 2, 4, 6, 12)))
    assert [element["zeta"] for element in found["elements"]] == pytest.approx(zetas)


def test_a_cone_refers_to_its_narrow_end_and_hands_on_its_outlet(tmp_path):
    narrowing = 'kind = "cone", outlet = "1.4 m", angle = "20 deg"'
    widening = 'kind = "cone", outlet = "1.6 m", angle = "10 deg"'
    found = section_of(tmp_path, narrowing, 'kind = "entry"', widening, 'kind = "entry"')["elements"]
    assert [each["velocity_ms"] for each in found] == pytest.approx([3.0676, 3.0676, 3.0676, 2.3486], abs=1e-4)
    # The check values are for a friction factor of 0.01527; in the narrow pipe it is 0.0157.
    assert (found[0]["zeta"], found[2]["zeta"]) == (pytest.approx(0.0131, abs=1e-4), pytest.approx(0.0155, abs=3e-4))


def test_a_bore_that_is_not_round_is_handed_on_until_another_is_given(tmp_path):
    duct = 'kind = "pipe", length = "9 m", roughness = "1 mm", diameter = "2.4 m", bore_area = "6 m2"'
    found = section_of(tmp_path, duct, 'kind = "outfall"', 'kind = "entry", diameter = "1.6 m"')["elements"]
    assert [each["velocity_ms"] for each in found] == pytest.approx([0.787, 0.787, 2.349], abs=1e-3)


def test_the_speed_goes_on_through_a_section_that_has_no_bore(tmp_path):
    valve = 'name = "valve", elements = [{ kind = "check-valve", at = "17000 m3/h" }]'
    found = designed(tmp_path, design_text(valve, pump=', diameter = "1.6 m"'), *FLOW)["sections"][1]
    assert (found["loss_m"], found["fall_m"]) == pytest.approx((0.15, 0.15))


def test_a_pressure_conduit(tmp_path):
    pipe = 'kind = "pipe", length = "200 m", roughness = "0.5 mm"'
    found = section_of(tmp_path, 'kind = "elbow", radius = "3.2 m", count = 2', pipe, pair("Z", 60, 1, 2))
    assert sum(each["count"] * each["zeta"] for each in found["elements"]) == pytest.approx(2.789, abs=1e-3)
    assert (found["loss_m"], found["spread_m"]) == pytest.approx((0.784, 0.196), abs=5e-4)


@pytest.mark.parametrize(("formula", "zeta", "loss"), [("Kirschmer", 0.3125, 0.0099), ("Berezinsky", 0.4062, 0.0128)])
def test_a_rack(tmp_path, formula, zeta, loss):
    found = element_of(tmp_path, f'{RACK}, formula = "{formula}"')
    assert (found["zeta"], found["loss_m"]) == pytest.approx((zeta, loss), abs=1e-4)
    assert found["source"] == "recalled"  # the source has lost the frame's factor


@pytest.mark.parametrize("shape", "abcdef")
def test_the_two_formulas_of_a_rack_agree_roughly_for_every_shape(tmp_path, shape):
    by_formula = (f'{RACK}, shape = "{shape}", formula = "{name}"' for name in ("Kirschmer", "Berezinsky"))
    first, second = section_of(tmp_path, *by_formula)["elements"]
    assert 1.2 < second["zeta"] / first["zeta"] < 1.4


@pytest.mark.parametrize(("options", "level"), [((), 99.806), (("--blocked",), 99.701)])
def test_the_level_at_the_suction_pipe(tmp_path, options, level):
    elements = f'{{ {RACK}, formula = "Berezinsky" }}, {{ kind = "chamber", area = "4 m2" }}'
    elements += ', { kind = "screen", area = "4 m2" }'
    chamber = f'to = {{ channel = "z", elevation = "98 m", {AT_ONE_METRE_A_SECOND} }}'
    station = design_text(
        before=[f'name = "screens", kind = "screen", {chamber}, elements = [{elements}]'],
        intake='elevation = "100 m", area = "15.741 m2"',
    )
    found = designed(tmp_path, station, *FLOW, *options)["sections"][0]
    assert [each["loss_m"] for each in found["elements"]] == pytest.approx([0.0128, 0.0426, 0.0924], abs=1e-4)
    assert found["piezometric_m"] == pytest.approx(level, abs=1e-3)


@pytest.mark.parametrize(("layout", "loss"), [("I", 0.202), ("IIa", 0.364), ("IIb", 0.199), ("V", 0.057)])
def test_an_outfall(tmp_path, layout, loss):
    found = element_of(tmp_path, f'kind = "outfall", layout = "{layout}", {AT_ONE_METRE_A_SECOND}')
    assert (found["velocity_ms"], found["loss_m"]) == pytest.approx((1.0, loss), abs=6e-4)


def test_the_second_of_two_outfalls_and_the_water_that_passes_one(tmp_path):
    second = 'kind = "outfall", layout = "I", place = "second", area = "9.44444 m2", other_flow = "17000 m3/h"'
    passed = 'kind = "junction", layout = "closed V", area = "9.44444 m2", pipe = "1.6 m", flow = "17000 m3/h"'
    zetas = [each["zeta"] for each in section_of(tmp_path, second, passed)["elements"]]
    assert zetas == pytest.approx([0.990 * 2.3486**2 - 1.079, 0.256 * 2.3486**0.939], rel=1e-4)


def test_an_outfall_beyond_its_table_is_named_and_taken_by_borda(tmp_path):
    outfall = 'kind = "outfall", layout = "I", area = "2.36111 m2"'  # 2 m/s, and ζ would be −0.11
    found = designed(tmp_path, design_text(section_text(outfall)), *FLOW)
    assert found["sections"][1]["loss_m"] == pytest.approx(0.3486**2 / 19.6133, rel=1e-3)
    assert "“line”, element 1: the table gives no loss where the pipe runs at 1.17 times" in found["warnings"][0]


def test_a_channel_and_a_weir_carry_the_other_units_too(tmp_path):
    channel = 'kind = "channel", length = "300 m", width = "3 m", height = "2 m", manning = 0.014'
    assert section_of(tmp_path, channel, keys=', other_flow = "17000 m3/h"')["loss_m"] == pytest.approx(0.288, abs=5e-4)
    alone = section_of(tmp_path, 'kind = "weir", width = "9 m"')
    shared = section_of(tmp_path, 'kind = "weir", width = "36 m"', keys=', other_flow = "51000 m3/h"')
    assert (alone["loss_m"], shared["loss_m"], shared["flow_m3h"]) == pytest.approx((0.430, 0.430, 68000), abs=5e-4)


def test_losses_that_are_rated_at_a_flow(tmp_path):
    rated = 'kind = "given", loss = "49.03325 kPa"', 'kind = "check-valve"', 'kind = "orifice", differential = "2 m"'
    found = section_of(tmp_path, *(f'{each}, at = "34000 m3/h"' for each in rated))
    assert [4 * each["loss_m"] for each in found["elements"]] == pytest.approx([5, 0.15, 0.35])


def test_the_highest_siphon(tmp_path):
    line = section_text(
        'kind = "elbow", radius = "1.6 m"',
        'kind = "pipe", length = "25 m", roughness = "0.5 mm"',
        'kind = "elbow", radius = "1.6 m"',
        f'kind = "outfall", layout = "I", {AT_ONE_METRE_A_SECOND}',
        keys=', kind = "discharge"',
    )
    condenser = 'name = "c", kind = "condenser", top = "113 m", diameter = "1.6 m"'
    condenser += ', elements = [{ kind = "fitting", zeta = 15 }]'
    found = designed(tmp_path, design_text(condenser, line, head='warm_temperature = "30 degC"'), *FLOW)
    assert (found["sections"][2]["loss_m"], found["sections"][2]["fall_m"]) == pytest.approx((0.499, 0.269), abs=1e-3)
    assert found["siphon"]["stable_siphon_m"] == pytest.approx(9.72, abs=5e-3)
    assert found["warnings"] == ["The siphon is 10.25 m high, and only 9.72 m is stable"]


@pytest.mark.parametrize(
    ("element", "message"),
    [
        ('kind = "elbow", radius = "1.5 m"', "`radius` is 0.9375 diameters, and its method holds from 1 to 3"),
        ('kind = "elbow", radius = "5 m"', "its method holds from 1 to 3"),
        ('kind = "elliptical-elbow", radii = "largest", reverse = true', "in reverse flow the source gives"),
        ('kind = "bend", angle = "160 deg"', "holds from 1 to 150°"),
        ('kind = "bend", angle = "90 deg", radius = "0.5 m"', "under 0.5 diameters"),
        (pair("Z", 45, 1, 2), "the table has no Z of 45° bends"),
        (pair("Z", 60, 1.5, 2), "with a radius of 1.5 diameters"),
        (pair("U", 60, 1, 13), "over 12 diameters"),
        ('kind = "pipe", length = "9 m", roughness = "0.5 m"', "where Colebrook's formula ends"),
        ('kind = "pipe", length = "9 m"', "elements[1].roughness: is missing"),
        ('kind = "pipe", length = "9 m", roughnes = "1 mm"', 'no key "roughnes"; did you mean "roughness"'),
        ('kind = "pipe", length = 9, roughness = "1 mm"', "elements[1].length: 9 must be a number and its unit"),
        ('kind = "elbo"', 'did you mean "elbow"'),
        ('length = "9 m"', "the kinds are: pipe, elbow"),
        (RACK.replace('"50 mm"', '"20 mm"'), "`gap` is 20 mm, and its method holds from 30 to 100 mm"),
        (RACK.replace('"70 mm"', '"40 mm"'), "`depth` is under 45 mm"),
        (RACK.replace('"0.29 m"', '"7 m"'), "must be less than that"),
        ('kind = "chamber", area = "4 m2", zeta = 1.1', "holds from 0.5 to 0.7"),
        ('kind = "outfall", layout = "I"', "go together"),
        ('kind = "outfall", layout = "III", area = "5 m2"', "elements[1].layout: must be 'I', 'IIa'"),
        ('kind = "channel", length = "9 m", width = "3 m", height = "2 m", manning = 14', "`manning` is 14"),
    ],
)
def test_what_is_outside_a_table_or_a_formula_is_refused_by_name(tmp_path, element, message):
    said = refused(tmp_path, design_text(section_text(element)), *FLOW)
    assert "tract.sections[2].elements[1]" in said
    assert message in said


def test_what_holds_only_at_other_flows_or_distances_is_named(tmp_path):
    bend = 'kind = "elbow", radius = "1.6 m"'
    pipes = [f'kind = "pipe", length = "{length} m", roughness = "1 mm"' for length in (19, 20)]
    station = design_text(section_text(bend, pipes[0], bend, pipes[1], bend))
    (close,) = designed(tmp_path, station, *FLOW)["warnings"]
    assert "element 3: it is under 12 diameters from the bend before" in close
    slow, *_ = designed(tmp_path, station, "--flow", "10 m3/h")["warnings"]
    assert "element 2: the Reynolds number is 2203, and Colebrook's formula holds from 4000" in slow

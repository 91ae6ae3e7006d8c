"""What every dialog owes a newcomer, and the reference page that repeats their help."""

import pytest
from qgis.core import QgsProcessingParameterDefinition

from scripts import reference

OPTIONAL = QgsProcessingParameterDefinition.Flag.FlagOptional


@pytest.fixture(params=reference.ORDER)
def algorithm(request, provider):
    return provider.algorithm(request.param)


def test_the_tool_and_each_parameter_have_help(algorithm):
    assert len(algorithm.shortHelpString()) > 100
    assert [each.name() for each in algorithm.parameterDefinitions() if not each.help()] == []


def test_each_field_picker_follows_its_layer(algorithm):
    layers = set()
    for parameter in algorithm.parameterDefinitions():
        if parameter.type() == "source":
            layers.add(parameter.name())
        elif parameter.type() == "field":
            assert parameter.parentLayerParameterName() in layers, parameter.name()


def test_few_inputs_are_required_and_no_output(algorithm):
    required = [
        parameter
        for parameter in algorithm.parameterDefinitions()
        if not parameter.flags() & OPTIONAL and parameter.defaultValue() is None
    ]
    assert len(required) <= 3
    assert not any(parameter.isDestination() for parameter in required)


def test_the_reference_is_in_step_with_the_code(provider):
    page = reference.PAGE.read_text(encoding="utf-8")
    assert page == reference.reference(provider), "run `make reference`"

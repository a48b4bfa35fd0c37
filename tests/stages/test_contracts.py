import pytest

import ecgpipe
from ecgpipe.config import registry
from ecgpipe.config.groups import ALL_GROUPS
from ecgpipe.config.stage import Stage

BUILT_IN = [
    (group, name) for group in ALL_GROUPS for name in registry.built_in(group) if name != "none"
]


@pytest.mark.parametrize(("group", "name"), BUILT_IN)
def test_a_built_in_stage_keeps_its_contract(group, name, database, request):
    takes_any = name in ("folder", "physionet")
    given = {"root": str(request.getfixturevalue("wfdb_folder"))} if takes_any else {}
    if "url" in registry.find_entry(group, name).parameters and not takes_any:
        database(name)
    assert ecgpipe.testing.check_stage(group, name, **given) is None


@pytest.mark.parametrize(("group", "name"), BUILT_IN)
def test_its_yaml_has_a_summary_and_every_parameter_at_the_codes_default(group, name):
    entry = registry.find_entry(group, name)
    stage = Stage.of(group, name, entry.config)
    assert entry.summary
    if group not in ("scaler", "task"):  # scikit-learn's own, and one class for many tasks
        declared = registry.configurable(group, stage.target)
        declared.pop("random_state", None)
        assert stage.parameters.keys() == declared.keys()
        for key, parameter in declared.items():
            assert parameter.default in (stage.parameters[key], parameter.empty)

import pickle
import re

from aghm_jax.model.errors import InputError, NoPlanError
from aghm_jax.model.text import Setting, Text, in_keywords
from aghm_jax.planning.describing.wording import in_plain_words
from tests.oracles import ROOT


def test_each_interface_has_its_own_terms():
    text = "Row 5: " + Text("{!r} is odd. Give {skip_rows:{}}, {limit:cost=9} or {transpose}.", "{rows} --hidden", 5)
    assert text == "Row 5: '{rows} --hidden' is odd. Give --skip-rows 5, --limit cost=9 or --transpose."
    assert in_keywords(text).endswith("--hidden' is odd. Give skip_rows='5', limit={'cost': '9'} or transpose=True.")
    assert in_plain_words(text).endswith("Give “Leave out rows 5”, “Limit cost=9” or “The items are across the top”.")


def test_an_error_crosses_to_another_process_whole():
    for error in (InputError("Odd.", Text("Give {blank:0}.")), NoPlanError("A.", clashing=[Setting("rules", "a > 1")])):
        again = pickle.loads(pickle.dumps(error))
        assert (str(again), again.text, again.faults[0].settings) == (str(error), error.text, error.faults[0].settings)


def test_no_message_below_the_command_spells_a_flag():
    spelt = re.compile(r"""^(?!\s*(?:#|\"\"\")).*["'].*(?<![\w-])--[a-z]{2}""", re.MULTILINE)
    sources = (path for path in ROOT.glob("aghm_jax/**/*.py") if path.parent.name != "cli")
    assert {path.name for path in sources if spelt.search(path.read_text())} == {"options.py", "examples.py"}

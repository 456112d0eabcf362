"""Every question, in the order in which they are settled and answered."""

from typing import Any

from gsalab.analysis.questions.failures import Failures
from gsalab.analysis.questions.limit import Limit
from gsalab.analysis.questions.question import Question
from gsalab.analysis.questions.scenarios import Scenarios
from gsalab.analysis.questions.specification import Yield
from gsalab.analysis.questions.tolerances import OtherSpreads
from gsalab.analysis.questions.what_if import WhatIf

QUESTIONS: dict[str, Question[Any]] = {
    one.name: one for one in (Limit(), Yield(), OtherSpreads(), Failures(), Scenarios(), WhatIf())
}

"""The tool for a question in plain words."""

from typing import Annotated, Any

from pydantic import Field

from pghotspot.analyses.declaration import Row
from pghotspot.assistants.calls import Call
from pghotspot.assistants.runs import outcome, start
from pghotspot.assistants.tools import tool
from pghotspot.service.questions.answers import total_of
from pghotspot.service.questions.understanding import understand

LAST = "For a follow-up such as 'only at night': the `request` that the question before it gave."


@tool("Ask in plain words", is_read_only=False)
def ask(
    call: Call,
    question: Annotated[str, Field(description="In English, as the user put it.")],
    last: Annotated[dict[str, Any] | None, Field(description=LAST)] = None,
) -> Row:
    """Answer a question by pghotspot's own reader, which refuses whatever it does not understand.

    It says how the question was understood. Where it refuses, use the analyses' own tools.
    """
    found = understand(call.database, question, last, uses_model=False)
    tally = total_of(call.database, found)
    return found.as_json() | (
        tally.as_json() if tally else outcome(call, start(call, found.request.parameters()))
    )


TOOLS = (ask,)

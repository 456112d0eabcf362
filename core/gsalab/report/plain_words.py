"""Stored messages in the plain words of a page or a terminal.

A result keeps the field's terms, in which earlier versions stored theirs too.
"""

# Each phrase is long enough that no name of the user's is taken for it.
PLAIN = {
    "taken as independent draws": "taken as a random sample",
    "are not independent draws": "are not a random sample",
    "It was treated as a plain sample": "It was treated as a random sample",
    **{
        f"The {model} predicts": "A model fitted to the runs predicts"
        for model in ("expansion", "fitted model", "surrogate")
    },
    **{
        f"distributions the {model} has": "distributions a model fitted to the runs has"
        for model in ("expansion", "surrogate")
    },
    "The surrogate and EASI disagree on the first-order index of": (
        "A model fitted to the runs and a second, simpler method disagree on the share of"
    ),
    "These are the first-order indices of EASI, which needs no fit. For total indices add": (
        "A simpler method was used, which sees only what each input does alone. For more, add"
    ),
    "no input can be fixed on one index alone": "one small index does not show that it is idle",
    "which inputs matter and which can be fixed": "which inputs matter and which hardly do",
    "use a surrogate such as polynomial chaos": "use polynomial chaos",
    "as its base size and": "blocks of runs and",
    " of the output (option transform), or use delta or PAWN.": " of the output.",
}


def plainly(message: str) -> str:
    for term, plain in PLAIN.items():
        message = message.replace(term, plain)
    return message

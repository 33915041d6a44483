"""A user who tries every answer to every question."""

import warnings

import boilfit


def with_answer(options, answer):
    """The keywords, with those of an answer added as its flags would add them."""
    joined = dict(options)
    for keyword, value in answer["options"].items():
        if isinstance(value, dict):
            value = {**joined.get(keyword, {}), **value}
        elif keyword in joined and keyword not in ("decimal", "drop_invalid"):
            value = [text for part in (joined[keyword], value) for text in ([part] if isinstance(part, str) else part)]
        joined[keyword] = value
    return joined


def outcomes(read, depth=4, **options):
    """What `read(**options)` gives at the end of each chain of answers, with the chain's length."""
    try:
        with warnings.catch_warnings(action="ignore", category=boilfit.DataWarning):
            found = read(**options)
    except boilfit.InputError as error:
        found = error
    if not (isinstance(found, boilfit.InputError) and found.questions and depth):
        yield found, 0
        return
    for answer in found.questions[0]["answers"]:
        for outcome, length in outcomes(read, depth - 1, **with_answer(options, answer)):
            yield outcome, length + 1

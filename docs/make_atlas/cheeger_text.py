"""The atlas's sections on the Cheeger formula. Every figure in them is computed."""

import numpy as np
from exponents import HELD_OUT, TUNING, trials
from measure import FLUID_NAMES, LIMIT, METHODS, Entry, N

# A case counts as worse by more percentage points than this, which the solves can tell apart.
MARGIN = 1.0

TEMPLATE = """\
## The Cheeger formula

The [Cheeger formula](kozicki.md#the-cheeger-formula) on the same cases. One of the fluids, n = 0.4,
fixes its exponent, so is left out of this table for both formulas.

| size of the error in | formula | median | nine in ten below | worst | within 5% |
|---|---|---|---|---|---|
{summary}

- **For power laws** its flow rate is never off by more than {power}.
- **With a yield stress it gives too much flow** in {high_share} of the cases, and more so towards
  arrest. Its worst case is {worst}.
- **It is worse than Kozicki's**, by over {margin:g} percentage point of the flow rate, in
  {worse_count} of the {count} cases, {worse_yield} of them with a yield stress. It is better by as
  much in {better_count}. These are the sections in which it is worse, and the case where it loses
  most in each:

| section | cases | fluid | Kozicki | Cheeger |
|---|---|---|---|---|
{worse}

## Choosing the exponent

Each rule for ξ_C below was tuned on every other family, by its mean error in flow rate, and then
tried on the rest, with all the fluids. The size of an error is 100 |ln(estimate/truth)| here.

- Tuned on {tuned} sections: {tuning}.
- Held out, {held} sections: {held_out}.
  The two channels that are halves of other sections are left out.

| rule, with its best setting | tuning: mean | held out: mean | median | nine in ten below | worst |
|---|---|---|---|---|---|
{trials}

The first is the rule in use. The last is no rule but a floor: no choice of one exponent lowers the
held-out mean by more than {room}. The blend is another form, a weighted geometric mean of the
formula's flows for ξ_C = 2 and 3; it lowers the mean by {blend}, for twice the work. Matching a
Bingham flow trades a higher median for a lower worst case.
"""


def cheeger_text(entries):
    own, new = (np.array([entry.flow_error(method) for entry in entries]) for method in METHODS)
    loss = abs(new) - abs(own)
    row, column = np.unravel_index(abs(new).argmax(), new.shape)
    tried = trials(entries)
    in_use = tried["power law"].held_out.mean()
    return TEMPLATE.format(
        summary="\n".join(summary_rows(entries)),
        power=f"{abs(new[:, : len(N)]).max():.1f}%",
        high_share=f"{np.mean(new[:, len(N) :] > 0):.0%}",
        worst=f"{new[row, column]:+.0f}% ({entries[row].name}; {FLUID_NAMES[column]})",
        margin=MARGIN,
        count=loss.size,
        worse_count=np.sum(loss > MARGIN),
        worse_yield=np.sum(loss[:, len(N) :] > MARGIN),
        better_count=np.sum(loss < -MARGIN),
        worse="\n".join(worse_rows(entries, own, new, loss)),
        tuned=len(tried["floor"].tuning),
        held=len(tried["floor"].held_out),
        tuning=families(TUNING),
        held_out=families(HELD_OUT),
        trials="\n".join(map(trial_row, tried.values())),
        room=f"{1 - tried['floor'].held_out.mean() / in_use:.0%}",
        blend=f"{1 - tried['blend'].held_out.mean() / in_use:.0%}",
    )


def markdown_row(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def families(names):
    return "; ".join(
        name.partition(",")[0].replace("annulus 0.5", "eccentric annulus") for name in names
    )


def spread(sizes):
    return f"{np.median(sizes):.1f}%", f"{np.percentile(sizes, 90):.1f}%", f"{sizes.max():.0f}%"


def summary_rows(entries):
    quantities = {
        "flow rate": Entry.flow_error,
        "gradient": Entry.gradient_error,
        "peak velocity": Entry.peak_error,
    }
    for quantity, error_of in quantities.items():
        for label, (method, name) in zip((quantity, ""), METHODS.items(), strict=True):
            sizes = np.delete(np.abs([error_of(e, method) for e in entries]), N.index(0.4), axis=1)
            yield markdown_row(
                label, name.split()[0], *spread(sizes), f"{np.mean(sizes <= LIMIT):.0%}"
            )


def worse_rows(entries, own, new, loss):
    for row, column in enumerate(loss.argmax(axis=1)):
        if count := np.sum(loss[row] > MARGIN):
            errors = (f"{each[row, column]:+z.0f}%" for each in (own, new))
            yield markdown_row(entries[row].name, count, FLUID_NAMES[column], *errors)


def trial_row(trial):
    means = (f"{100 * part.mean():.2f}%" for part in (trial.tuning, trial.held_out))
    return markdown_row(trial.rule, *means, *spread(100 * trial.held_out))

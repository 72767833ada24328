"""The balance equations of an exponential line, from the rule that its solvers are tested on."""

from functools import partial
from typing import Any

from lineslib.exponential import ExponentialLine, model_of, rules
from lineslib.symbolic._equations import (
    Equations,
    Parameters,
    balance_equations,
    check_size,
    from_rule,
)


@balance_equations.register
def _(line: ExponentialLine) -> Equations:
    check_size(line.state_count)
    model, parameters = symbolic_model(line)
    return from_rule(rules.states(model), partial(rules.transitions, model=model), parameters)


def symbolic_model(line: ExponentialLine) -> tuple[rules.Model, dict[Any, float]]:
    """The line's model with a symbol for each rate, and the value of each symbol."""
    parameters = Parameters()
    symbol = parameters.symbol
    rates, modes = [], []
    for number, machine in enumerate(line.machines, start=1):
        rates.append(symbol(f"mu{number}", machine.rate))
        several = len(machine.modes) > 1
        modes.append(
            tuple(
                (symbol(f"p{tag}", failure), symbol(f"r{tag}", repair))
                for mode, (failure, repair) in enumerate(machine.modes, start=1)
                for tag in [f"{number}_{mode}" if several else number]
            )
        )
    return model_of(line)._replace(rates=tuple(rates), modes=tuple(modes)), parameters

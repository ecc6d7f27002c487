"""The parts of a stochastic method for min ‖Ax - y‖², and the loop that runs them.

The rows of A form blocks A_1, ..., A_n, and one step works on one block:

    for i in sampler:
        x = prox(x - step * estimator.estimate(x, i))
        stop if any rule says so

    blocks      the block operator: products with each A_i, and their norms
    sampler     which rows form a block, and the order of the blocks
    estimator   an estimate of the gradient from one block, and its cost
    epochs      the work that a run has done after so many steps
    step        the length of the step, from the norms and the epoch
    momentum    a push between two rounds of steps
    proximal    the proximal map
    regularizer bounds and a penalty, as such a map; `total_variation` has the one for images
    loop        the loop above, and the choice of a compiled one in its place
    stopping    the rules that end a run. They serve methods that are not stochastic too.

`rsvrg.StochasticMethod` puts them together.
"""

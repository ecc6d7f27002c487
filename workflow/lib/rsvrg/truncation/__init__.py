"""The choice of the truncation level J, and the Bayesian model behind the default choice.

Read the modules in this order:

    model      states the model, and holds the part of it that does not depend on the data
    columns    tells a regression from a sampled kernel
    groups     pools neighbouring coefficients
    scenarios  lists the explanations of the data, with their prior weights
    inference  weighs these explanations by the data
    posterior  judges answers by the result
    picard     holds one right-hand side, as the rules see it
    rules      chooses J, from the posterior or by a classical rule
"""

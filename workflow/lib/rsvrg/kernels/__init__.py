"""SGD and SVRG, fast. The compiled loops take arrays and numbers only, and check nothing."""

"""The paper's theorems, corollaries and remarks, each tested by an experiment."""

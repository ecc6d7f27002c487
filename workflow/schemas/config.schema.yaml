$schema: https://json-schema.org/draft/2020-12/schema
# Three keywords are ours: `words` may stand in place of a number, `keys` types a mapping's keys, and
# `rest` names the entry that collects the other keys, whose types a method or a problem declares.
type: object
additionalProperties: false
required: [problems, methods, nu, epsilon, size, runs, max_epochs, noise_seed, results_dir]
properties:
  config_version:
    type: integer
    const: 1
    description: This rsvrg reads version 1 of the config format.
  problems:
    type: array
    minItems: 1
    items: {type: string}
    description: List at least one problem.
  methods:
    type: array
    minItems: 1
    items: {type: string}
    description: List at least one method.
  nu:
    type: array
    minItems: 1
    maxItems: 32
    items: {type: number, minimum: 0, maximum: 10, description: Give a smoothness from 0 to 10.}
    description: List 1 to 32 values.
  epsilon:
    type: array
    minItems: 1
    maxItems: 32
    items: {type: number, minimum: 0, maximum: 1, description: Give a noise level from 0 to 1.}
    description: List 1 to 32 values.
  size: &size
    type: integer
    minimum: 4
    maximum: 15000
    description: Give a size from 4 to 15000; a larger dense matrix would exhaust memory.
  runs:
    type: integer
    minimum: 1
    maximum: 1000
    description: Give 1 to 1000 runs.
  draws:
    type: integer
    minimum: 1
    maximum: 1000
    description: Give 1 to 1000 noise draws.
  stop:
    type: string
    description: Give one stopping rule for all methods, or 'own'.
  max_epochs:
    type: integer
    minimum: 1
    maximum: 1000000000
    description: Give 1 to 1e9 epochs.
  patience:
    type: [number, string]
    words: ["off"]
    exclusiveMinimum: 1
    description: Give a number above 1, or 'off'.
  noise_seed:
    type: [integer, string]
    words: [paper]
    minimum: 0
    maximum: 4294967295
    description: Give 'paper', or a whole number from 0 to 4294967295.
  imaging_size:
    type: integer
    minimum: 16
    maximum: 384
    description: Give the side of the image, from 16 to 384; a larger one would exhaust memory.
  results_dir: {type: string, minLength: 1, description: Name a folder.}
  problem_settings:
    type: object
    additionalProperties:
      type: object
      rest: parameters
      properties:
        problem: {type: string}
        size: *size
        step_factor: {type: number, exclusiveMinimum: 0, description: Give a positive number.}
        truncation: {type: string}
        nu_e: {type: number, minimum: 0, maximum: 10, description: Give a number from 0 to 10.}
        c1:
          type: [number, object]
          exclusiveMinimum: 0
          description: "Give a positive number, or one for each nu, as in {default: 2, 1: 0.2}."
          keys: {type: number, words: [default], description: Give a value of nu or 'default'.}
          additionalProperties:
            {type: number, exclusiveMinimum: 0, description: Give a positive number.}
        matrix: {type: string}
        solution: {type: string}
  method_settings:
    type: object
    additionalProperties:
      type: object
      rest: parameters
      properties:
        method:
          type: [array, string]
          minItems: 1
          items: {type: string}
          description: Name a method, or list several.
        label: {type: string}

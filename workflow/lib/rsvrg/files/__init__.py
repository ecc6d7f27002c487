"""Read the matrices and vectors that users bring, and write files without loss.

Start at `matrices`. It asks `formats` what kind of file it has been given. There are two kinds.

- A file of arrays, such as NumPy's, MATLAB's or HDF5. A module for each format lists the arrays,
  and `catalog` chooses one.
- A table, in a `text` file or a `workbook`. Both give rows of fields. `layout` finds the header and
  the data among these rows and makes a `table`, from which `selection` takes the numbers.

A reader returns *notes* beside its values. Each note is a sentence on something that it left out
or had to guess, and becomes a warning.
"""

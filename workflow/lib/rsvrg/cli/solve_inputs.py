"""Read what the flags of `rsvrg solve` name. A *source* is FILE or FILE:NAME."""

import math
import re
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from rsvrg.arrays import Array, Integers
from rsvrg.config.coerce import typed_parameters
from rsvrg.errors import InputError
from rsvrg.files.location import locate
from rsvrg.files.matrices import read_matrix, read_vector
from rsvrg.methods import Method, load_method, method_class
from rsvrg.parts.regularizer import is_total_variation
from rsvrg.solving.blocks import Equations, flattened
from rsvrg.validation import as_columns, as_vector, is_image

_DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}  # With None, the reader works it out.


def input_paths(options: Namespace) -> list[Path]:
    """List the files that the flags name, and refuse one that does not exist."""
    sources = [options.matrix, options.data, options.grid, options.examples]
    files_or_numbers = [options.sigma, options.prior, options.blocks]
    if not is_total_variation(options.penalty):
        files_or_numbers.append(options.penalty)
    if options.bounds:
        files_or_numbers += options.bounds
    sources += [value for value in files_or_numbers if _names_file(value)]
    return [locate(source)[0] for source in sources if source]


def is_from_matlab(source: str) -> bool:
    """Whether a source is a .mat file. MATLAB flattens an image by columns, and NumPy by rows."""
    path, _ = locate(source)
    return path.suffix.lower() == ".mat"


class InputReader:
    """Reads the matrix at once, and on request the other inputs, which must fit it.

    Parameters
    ----------
    options : Namespace
        The parsed flags of `rsvrg solve`.

    Attributes
    ----------
    equations : Equations
        The checked matrix, with its labels.
    rows, columns : int
        The matrix's shape.
    views : list of arrays, or None
        The rows of each view, once `data` has read a y that is a sinogram.
    """

    def __init__(self, options: Namespace) -> None:
        self._options = options
        self._decimal_mark = _DECIMAL_MARKS[options.decimal]
        self.equations = Equations(self._matrix(options.matrix), options.matrix)
        self.rows, self.columns = self.equations.matrix.shape
        self.views: list[Integers] | None = None

    def data(self) -> Array:
        """Read y, and return it with a right-hand side in each column."""
        source = self._options.data
        # A row that is off may hold NaN.
        may_have_gaps = self._options.sigma is not None or self._options.skip_cells is not None
        if self._options.all_columns:
            table = self.equations.matcher.along(self._matrix(source), source, "rows", 0)
            data = as_columns(table, source, self.rows, may_have_gaps=may_have_gaps)
        else:
            values = self._vector_or_image(source, self.rows)
            self.views = self.equations.views_of(values)
            data = self._matched(values, source, self.rows, "rows", may_have_gaps)[:, None]

        if self._options.skip_cells is not None:
            data[self._rows_of_cells(self._options.skip_cells)] = np.ma.masked
        return data

    def grid(self) -> Array | None:
        """Read where each entry of x lies, if --grid was given."""
        if not self._options.grid:
            return None
        return self._matched_vector(self._options.grid, self.columns, "columns")

    def keywords(self) -> dict[str, Any]:
        """Read the flags that need more than a type, and return them as keywords of `solve`."""
        options = self._options
        keywords: dict[str, Any] = {}
        if options.parameter:
            keywords["method"] = _method_with_parameters(options.method, options.parameter)
        if options.nonnegative:
            keywords["bounds"] = (0, None)
        if options.bounds:
            keywords["bounds"] = [
                self._number_or_vector(bound, self.columns) for bound in options.bounds
            ]
        if options.prior:
            keywords["prior"] = self._number_or_vector(options.prior, self.columns)
        if options.penalty:
            keywords["penalty"] = self._penalty(options.penalty)
        if options.examples:
            keywords["examples"] = self._matrix(options.examples)
        if options.unpenalized:
            keywords["unpenalized"] = [self._column(name) for name in options.unpenalized]
        if options.sigma:
            keywords["sigma"] = self._sigma(options.sigma)
        if options.blocks:
            keywords["blocks"] = self._blocks(options.blocks)
        return keywords

    def _penalty(self, value: str) -> Any:
        """Read a matrix L, the order of differences, or "tv"."""
        if _names_file(value) and not is_total_variation(value):
            return self._matrix(value)
        if value.isdecimal():
            return int(value)
        return value  # `solve` checks it.

    def _column(self, value: str) -> str | int:
        """Read a column's header, or turn its number from 1 into its position from 0."""
        name = value.strip()
        if not name.lstrip("-").isdecimal():
            return name

        number = int(name)
        if not 1 <= number <= self.columns:
            raise InputError(
                f"--unpenalized is {name}. Give a column's header, or 1 to {self.columns}."
            )
        return number - 1

    def _sigma(self, value: str) -> Any:
        """Read one standard deviation, one for each row, or a covariance matrix."""
        try:
            return self._number_or_vector(value, self.rows)
        except InputError as vector_error:
            covariance = self._matrix(value)
            if covariance.shape != (self.rows, self.rows):
                raise vector_error from None
            return covariance

    def _blocks(self, value: str) -> Any:
        """Read a count of blocks, or a file in which the rows of a block share a number."""
        if not _names_file(value):
            return _number_or_none(value)

        block_numbers = self._matched_vector(value, self.rows, "rows")
        sorted_rows = np.argsort(block_numbers, kind="stable")
        block_starts = np.flatnonzero(np.diff(block_numbers[sorted_rows])) + 1
        return np.split(sorted_rows, block_starts)

    def _rows_of_cells(self, listed: str) -> Integers:
        """The rows that these cells of the detector have, in all views."""
        views = self.views
        if _names_file(self._options.blocks):
            views = self._blocks(self._options.blocks)
        if views is None or len(set(map(len, views))) > 1:
            raise InputError(
                "--skip-cells needs views of one length. Give y as a sinogram with a row for each "
                "view, or give --blocks a file with the view of each row."
            )
        cells = re.split(r"[,\s]+", listed.strip(" ,[]"))
        if not all(cell.isdecimal() and int(cell) < len(views[0]) for cell in cells):
            raise InputError(
                f"--skip-cells is {listed!r}. Give numbers from 0 to {len(views[0]) - 1}, with "
                "commas between them."
            )
        return np.array(views)[:, list(map(int, cells))].ravel()

    def _matrix(self, source: str) -> Any:
        return read_matrix(source, self._decimal_mark)

    def _vector_or_image(self, source: str, length: int) -> Any:
        """Read so many numbers. An image is returned such that they run through it by rows."""
        values = read_vector(source, self._decimal_mark, length)
        if sparse.issparse(values) and math.prod(values.shape) == length:
            values = values.toarray()
        if sum(side > 1 for side in values.shape) > 2 and not is_image(values, length):
            raise InputError(
                f"{source} has the shape {values.shape}, but {length} numbers are needed. "
                f"Name one slice of it, as in '{source}[:,0,:]'."
            )
        if is_image(values, length) and is_from_matlab(source):
            return np.asarray(values).T
        return values

    def _matched_vector(self, source: str, length: int, of: str) -> Array:
        return self._matched(self._vector_or_image(source, length), source, length, of)

    def _matched(
        self, values: Any, source: str, length: int, of: str, may_have_gaps: bool = False
    ) -> Array:
        """Check a vector, and put it in the order of the matrix's "rows" or "columns"."""
        values = self.equations.matcher.vector(flattened(values, length), source, of)
        return as_vector(values, source, length, of, may_have_gaps=may_have_gaps)

    def _number_or_vector(self, value: str, length: int) -> Any:
        """Read a number, "none" or a vector. A vector keeps its labels, for `solve` to match."""
        if _names_file(value):
            return self._vector_or_image(value, length)
        return _number_or_none(value)


def _method_with_parameters(name: str | None, assignments: list[str]) -> Method:
    """Build the method of --method, with the values of each --parameter NAME=VALUE."""
    given = {}
    for assignment in assignments:
        key, equals_sign, value = assignment.partition("=")
        if equals_sign:
            given[key.strip()] = value

    # An assignment is lost if it has no "=", or if its name comes twice.
    if name is None or len(given) < len(assignments):
        raise InputError("--parameter takes NAME=VALUE, once for each name, and needs --method.")
    parameters = typed_parameters(given, method_class(name).defaults())
    return load_method(name, parameters)


def _names_file(value: str | None) -> bool:
    """Whether a flag's value is given, and is neither a number nor "none"."""
    if not value:
        return False
    try:
        _number_or_none(value)
    except ValueError:
        return True
    return False


def _number_or_none(value: str) -> float | None:
    return None if value.lower() == "none" else float(value)

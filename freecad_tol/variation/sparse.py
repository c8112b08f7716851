"""Sparse matrices as the dense blocks that they fall into. Most parts do not move each other."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix, diags
from scipy.sparse.csgraph import connected_components

from freecad_tol.geometry.runs import numbered

_LONG_ROW, _WORTH_A_BLOCK = 16, 5000  # entries
_LEAST_FULL, _DENSE_GAIN = 0.2, 15

Block = tuple[np.ndarray, np.ndarray, np.ndarray]  # its rows, its columns, and its entries


def pruned(matrix: csr_matrix, noise: float) -> csr_matrix:
    """Without the entries that are only rounding."""
    matrix = csr_matrix(matrix)
    matrix.data[np.abs(matrix.data) <= noise] = 0.0
    matrix.eliminate_zeros()
    return matrix


def shifted(matrix: csr_matrix, width: int, by: int = 0) -> csr_matrix:
    """As the columns from `by` onwards of a wider matrix."""
    return csr_matrix((matrix.data, matrix.indices + by, matrix.indptr), shape=(matrix.shape[0], width))


def compact(matrix: csr_matrix) -> tuple[np.ndarray, np.ndarray]:
    """The columns that have entries, and the matrix on those alone."""
    columns = union(matrix.shape[1], matrix.indices)
    return columns, on_columns(matrix, columns).toarray()


def on_columns(matrix: csr_matrix, columns: np.ndarray) -> csr_matrix:
    """`columns` rise, and include all that have entries."""
    places = np.searchsorted(columns, matrix.indices)
    return csr_matrix((matrix.data, places, matrix.indptr), shape=(matrix.shape[0], len(columns)))


def rows_of(matrix: csr_matrix, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Their entries, far sooner than by indexing: the place of each one's row, its column and its value."""
    starts = matrix.indptr[rows]
    owners, places = numbered(matrix.indptr[rows + 1] - starts)
    places += starts[owners]
    return owners, matrix.indices[places], matrix.data[places]


def union(width: int, *columns: np.ndarray) -> np.ndarray:
    used = np.zeros(width, dtype=bool)
    for own in columns:
        used[own] = True
    return used.nonzero()[0]


class Product:
    """`Product(matrix) @ dense`. A block that is mostly full is multiplied as a dense one, far sooner."""

    def __init__(self, matrix: csr_matrix):
        self.nnz, self._blocks = matrix.nnz, []
        is_long, rest = np.diff(matrix.indptr) >= _LONG_ROW, np.ones(matrix.shape[0])
        long = is_long.nonzero()[0] if matrix.nnz >= _WORTH_A_BLOCK else np.zeros(0, dtype=int)
        for rows in _alike_rows(matrix, long):
            columns, block = compact(matrix[rows])
            self._blocks.append((rows, columns, block))
            rest[rows] = 0.0
        self._rest = pruned(diags(rest) @ matrix, 0.0) if self._blocks else matrix
        # For each column that it multiplies, in operations on an element.
        self.work = self._rest.nnz + sum(block.size for _, _, block in self._blocks) / _DENSE_GAIN

    def __matmul__(self, dense: np.ndarray) -> np.ndarray:
        dense = np.ascontiguousarray(dense)
        product = self._rest @ dense
        for rows, columns, block in self._blocks:
            product[rows] = block @ dense[columns]
        return product


def _alike_rows(matrix: csr_matrix, rows: np.ndarray) -> Iterator[np.ndarray]:
    """Large sets of these rows that share most of their columns."""
    lengths = np.diff(matrix.indptr)
    while len(rows) and lengths[rows].sum() >= _WORTH_A_BLOCK:
        leader = rows[lengths[rows].argmax()]
        owners, columns, _ = rows_of(matrix, rows)
        shared = np.bincount(owners, row_of(matrix, leader)[columns] != 0, len(rows))
        alike = (shared >= 0.8 * lengths[rows]) & (shared >= _LEAST_FULL * lengths[leader]) | (rows == leader)
        own, rows = rows[alike], rows[~alike]
        if lengths[own].sum() < _WORTH_A_BLOCK:
            return
        yield own


def spread(columns: np.ndarray, entries: np.ndarray, width: int) -> np.ndarray:
    """The reverse of `compact`, as a dense array."""
    rows = np.zeros((*entries.shape[:-1], width))
    rows[..., columns] = entries
    return rows


def row_of(matrix: csr_matrix, row: int) -> np.ndarray:
    """As a dense array, in a tenth of the time that indexing takes."""
    own = slice(*matrix.indptr[row : row + 2])
    return spread(matrix.indices[own], matrix.data[own], matrix.shape[1])


def blocks_of(matrix: csr_matrix, bundles: np.ndarray | None = None) -> Iterator[Block]:
    """Each row and each column is in one, which may have nothing else. Rows of one bundle stay together."""
    (height, width), entries = matrix.shape, matrix.tocoo()
    if not height + width:
        return
    starts, ends = entries.row, height + entries.col
    if bundles is not None:
        _, firsts, own = np.unique(bundles, return_index=True, return_inverse=True)
        starts, ends = np.append(starts, np.arange(height)), np.append(ends, firsts[own])
    graph = coo_matrix((np.ones(len(starts)), (starts, ends)), shape=(height + width,) * 2)
    count, labels = connected_components(graph, directed=False)
    by_label = (_grouped(some, count) for some in (labels[:height], labels[height:], labels[entries.row]))
    for rows, columns, own in zip(*by_label, strict=True):
        block = np.zeros((len(rows), len(columns)))
        places = np.searchsorted(rows, entries.row[own]), np.searchsorted(columns, entries.col[own])
        block[places] = entries.data[own]
        yield rows, columns, block


def _grouped(labels: np.ndarray, count: int) -> list[np.ndarray]:
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels, minlength=count))[:-1])


def from_blocks(blocks: Iterable[Block], shape: tuple[int, int], noise: float = 0.0) -> csr_matrix:
    rows, columns, entries = [np.zeros(0, dtype=int)], [np.zeros(0, dtype=int)], [np.zeros(0)]
    for own_rows, own_columns, block in blocks:
        down, across = np.nonzero(np.abs(block) > noise)
        rows.append(own_rows[down])
        columns.append(own_columns[across])
        entries.append(block[down, across])
    return csr_matrix((np.concatenate(entries), (np.concatenate(rows), np.concatenate(columns))), shape=shape)


def side_by_side(
    blocks: Iterable[tuple[np.ndarray, np.ndarray]], height: int, noise: float = 0.0
) -> csr_matrix:
    """Each block is on its own rows, and gets the next columns."""
    placed, width = [], 0
    for rows, block in blocks:
        placed.append((rows, width + np.arange(block.shape[1]), block))
        width += block.shape[1]
    return from_blocks(placed, (height, width), noise)

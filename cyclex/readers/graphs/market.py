"""Matrix Market files, by SciPy's reader."""

import io
import re

from cyclex.readers.graphs.digraph import Digraph
from cyclex.readers.graphs.edge_lists import parse_edge_list
from cyclex.readers.graphs.lines import split_lines
from cyclex.readers.graphs.request import Request
from cyclex.readers.graphs.vertices import numbered


def parse_matrix_market(text: str, request: Request) -> Digraph:
    from scipy import sparse
    from scipy.io import mmread

    banner = "".join(re.findall("%matrixmarket.*", text.lower())[:1])
    if banner and re.sub(r"[%#].*|\W", "", text.lower().partition(banner)[0]):
        raise request.refusal("text stands before the Matrix Market banner. Remove it")
    size, _, body = re.sub(r"\A\W*%.*|[%#].*", "", text).strip().partition("\n")
    counts, count = size.split(), len(re.findall(r"\S.*", body))
    # Collections of graphs make an edge list of such a file by commenting out its size line.
    is_commented = re.search(rf"(?m)^%[ \d]*\b{count + 1}\b[ \d]*$", text)
    if "array" not in banner and counts[2:] != [str(count)] and (is_commented or len(counts) != 3):
        return parse_edge_list(split_lines(text, request), request)
    if re.search("symmetric|hermitian|complex", banner):
        raise request.refusal("only real, `general` Matrix Market files list directed edges")
    if not re.fullmatch(r"([0-9]+)\s+\1(\s+[0-9]+)?\s*", size):
        raise request.refusal(f"the size line, {size[:60]!r}, is not that of a square matrix")
    names = numbered(int(counts[0]), request)
    if (promised := int(counts[2]) if counts[2:] else len(names) ** 2) != count:
        raise request.refusal(f"the size line promises {promised} entries, but {count} follow")
    has_values = re.match(r"\s*\S+[ \t]+\S+[ \t]+\S", body)
    kind = f"coordinate {'real' if has_values else 'pattern'}" if counts[2:] else "array real"
    plain = f"%%MatrixMarket matrix {kind} general\n{size}\n{body.replace(',', '.')}\n"
    try:
        matrix = sparse.coo_array(mmread(io.BytesIO(plain.encode())))
    except (ValueError, OverflowError) as error:
        raise request.refusal(f"it is not valid Matrix Market: {error}") from None
    pairs = [(names[u], names[v]) for u, v in zip(matrix.row, matrix.col, strict=True)]
    edges = (pair for pair, value in zip(pairs, matrix.data, strict=True) if value)
    return Digraph([*(name for pair in pairs for name in pair), *names], edges)

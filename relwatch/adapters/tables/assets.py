"""A list of assets, such as a maintenance system's register."""

from relwatch.adapters.tables import words
from relwatch.adapters.tables.cells import cells_of
from relwatch.adapters.tables.column_map import ColumnMap
from relwatch.adapters.tables.header import Header, column_called
from relwatch.adapters.tables.table import File, NoHeaderError, read_table
from relwatch.adapters.validation import name
from relwatch.models.errors import InputError


def read_assets(file: File, column_map: ColumnMap) -> dict[str, str]:
    """Per component its type, which is empty if the list has none."""

    def recognise(cells: list[str]) -> Header:
        header = Header(cells)
        for role in ("component", "type"):
            if names := column_map.assets.get(role):
                header.columns[role] = [column_called(cells, own) for own in names]
            elif found := header.called(
                [role, *f"{words.PLAIN[role]} {words.WIDER[role]}".split()]
            ):
                header.columns[role] = found[:1]
        if "component" not in header.columns:
            raise NoHeaderError(0, 'no column for component. Name it under "assets" in a map.')
        return header

    table = read_table(file, recognise, encoding=column_map.encoding, expected=words.EXPECTED)
    values = {role: own for role, own in column_map.values.items() if role in table.found.columns}
    cells = cells_of(table.found, table.body, ColumnMap(values=values))
    types, assets = cells.get("type", [""] * len(table.body)), {}
    for row, component, type_name in zip(table.body, cells["component"], types, strict=True):
        try:
            if row.problem:
                raise ValueError(row.problem)
            if component:
                assets[name(component)] = type_name and name(type_name)
        except ValueError as error:
            raise InputError(f"{row.where(file.path)}: {error}") from None
    return assets

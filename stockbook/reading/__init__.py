"""One reader for files as people save them, which knows nothing of fisheries.

| Stage | Files |
|---|---|
| Bytes | `sources` |
| Cells | `delimited`, `workbooks`, `xlsx`, `opendocument`, into a `grid` |
| Tables | `header_rows`, `stacked_tables`, `margins`, `sums`, then `layout` and `sheets` |
| Typed columns | `text_table`, `numbers`, `dates`, `typed_columns` |

Each stage adds to the `report` and never goes back. The roles of columns are for `data/`.
"""

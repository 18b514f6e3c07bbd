"""A designer's request, the comparison of two CRCs, and its text and JSON.

Read in this order:

1. `parameters` reads one typed value, and `request` all the fields of a question. `names`
   refuses a misspelt one.
2. `side` holds the figures of one CRC, and `comparison` sets a winner beside a rival.
3. `verdict` says that in sentences, with the phrases of `gains`.
4. `report` adds the tables, which `layout` prints. `records` gives the same as JSON.

`list_decoding` adds the gap to the finite-length limit, and `explorer` is the explorer's model.
"""

package table

// Cursor tells more about the row that [Read] is emitting.
type Cursor struct{ r *reader }

// Follows reports whether the row comes directly after another of this table,
// with no header between them and no row left out.
func (c *Cursor) Follows() bool { return c.r.follows }

package table

// The limits, which docs/tables.md lists for users.
const (
	maxLineBytes     = 1 << 20
	maxColumns       = 1 << 14 // as in Excel
	maxPreambleLines = 1000
	maxUnitRows      = 3

	// The head is the part of a table that is held to work out its layout.
	maxHeadLines = maxPreambleLines + 200
	maxHeadBytes = 4 << 20

	maxWorkbookBytes = 128 << 20
	maxUnzippedBytes = 1 << 30
	// An element of XML is held whole. This leaves 1 KiB for each cell of the widest row.
	maxElementBytes = 16 << 20

	bufferSize = 64 << 10
)

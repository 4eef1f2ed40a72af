package jsonfile

// The limits on the plant of a system file, far above what can be fitted in a day.
const (
	MaxHorizon = 100_000
	MaxEntries = 50_000_000 // of all steps' matrices together
)

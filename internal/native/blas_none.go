//go:build !cgo || !(csdp || scs || netlib)

package native

func limitBLASThreads() {}

// BLASThreads returns 0, since this build has no OpenBLAS.
func BLASThreads() int { return 0 }

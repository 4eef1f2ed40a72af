//go:build scs && cgo

package scs

import "testing"

func TestHeadersMatch(t *testing.T) {
	for _, c := range []struct {
		headers headers
		library string
		want    bool
	}{
		{headers{"3.3.1", true}, "3.3.1", true},
		{headers{"3.3.1", true}, "3.3.2", false},
		{headers{"", false}, "3.2.7", true},
		{headers{"", false}, "3.3.1", false},
		{headers{"", true}, "3.2.11", false},
		{headers{"", true}, "3.4.0", true},
		{headers{"", false}, "unknown", false},
	} {
		if got := c.headers.match(c.library); got != c.want {
			t.Errorf("headers %v with library %s: got %v", c.headers, c.library, got)
		}
	}
}

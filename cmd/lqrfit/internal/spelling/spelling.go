// Package spelling knows how the name of a column or a signal is written in an expression.
package spelling

import (
	"go/token"
	"strconv"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

var columnNumber = lazy.Regexp(`^\$\d+$`)

// IsColumnNumber reports whether name is one such as $3.
func IsColumnNumber(name string) bool { return columnNumber().MatchString(name) }

// Quote returns name, in quotes unless an expression would read it bare.
func Quote(name string) string {
	if token.IsIdentifier(name) && name != "pi" {
		return name
	}
	return strconv.Quote(name)
}

// Package winner tells the command which starts a fit's policy came from. The
// listener travels in the context, so that package fit promises nothing of this.
package winner

import "context"

// Start is one line of work, named as in fit.Progress.
type Start struct {
	Phase  string
	Number int
	// Among, if not zero, counts the starts that competed. Later ones were called off
	// wherever they happened to be.
	Among int
	// Objective is where a search under constraints ended, since those can share a number.
	Objective float64
}

type key struct{}

// Listen returns a context in which a fit passes its winning starts to listener.
func Listen(ctx context.Context, listener func(Start)) context.Context {
	return context.WithValue(ctx, key{}, listener)
}

// Announce passes the starts to any listener.
func Announce(ctx context.Context, starts ...Start) {
	if listener, ok := ctx.Value(key{}).(func(Start)); ok {
		for _, start := range starts {
			listener(start)
		}
	}
}

package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
)

const (
	memory       = 10_000 // about how many demonstrations still count
	refitTimeout = time.Second
	maxMagnitude = 1e6 // beyond anything the cart can do
)

type controller struct {
	plant   *lti.Plant
	summary *fit.Summary
	current atomic.Pointer[version]
	// stale holds one token, so any number of arrivals cause one more refit.
	stale chan struct{}
}

// version is a verified policy. It never changes, so readers need no lock.
type version struct {
	number int
	result *fit.Result
}

type demonstration struct {
	X []float64 `json:"x"`
	U []float64 `json:"u"`
}

func newController(plant *lti.Plant) (*controller, error) {
	summary, err := fit.NewSummary(plant)
	return &controller{plant: plant, summary: summary, stale: make(chan struct{}, 1)}, err
}

// add takes all of a batch, or none of it.
func (c *controller) add(batch []demonstration) error {
	n, m := c.plant.Dims()
	for i, d := range batch {
		wild := slices.ContainsFunc(slices.Concat(d.X, d.U), func(v float64) bool { return math.Abs(v) > maxMagnitude })
		if len(d.X) != n || len(d.U) != m || wild {
			return fmt.Errorf("demonstration %d needs %d numbers in x and %d in u, none beyond %g", i+1, n, m, maxMagnitude)
		}
	}
	for _, d := range batch {
		if err := c.summary.Forget(1 - 1.0/memory); err != nil {
			return err
		}
		if err := c.summary.Add(d.X, d.U); err != nil {
			return err
		}
	}
	select {
	case c.stale <- struct{}{}:
	default:
	}
	return nil
}

// learn refits whenever there are new demonstrations, until ctx ends. A failed
// refit leaves the last policy in place.
func (c *controller) learn(ctx context.Context) {
	var latest version
	for {
		select {
		case <-ctx.Done():
			return
		case <-c.stale:
		}
		limited, release := context.WithTimeout(ctx, refitTimeout)
		// One worker leaves the other cores to the control requests.
		settings := &fit.Settings{Warm: latest.result, BestEffort: true, Workers: 1}
		result, err := fit.Kalman(limited, fit.Problem{Plant: c.plant, Summary: c.summary}, settings)
		release()
		if err == nil {
			latest = version{latest.number + 1, result}
			c.current.Store(&version{latest.number, result})
		} else if ctx.Err() == nil {
			log.Println("refit:", err)
		}
	}
}

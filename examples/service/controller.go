package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"sync/atomic"
	"time"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
)

const (
	memory     = 10_000 // about how many demonstrations still count
	fitTimeout = time.Minute
)

type controller struct {
	config
	plant   *lti.Plant
	labels  labels // the system file's
	summary *fit.Summary
	kalman  func(context.Context, fit.Problem, *fit.Settings) (*fit.Result, error)

	stale    atomic.Bool                // there are demonstrations that no refit has seen
	current  atomic.Pointer[deployment] // nil until a policy passes
	heldBack atomic.Pointer[string]     // why the last refit was not deployed, or nil
}

// deployment is a policy that has passed the checks. It never changes, so readers need no lock.
type deployment struct {
	version int
	result  *fit.Result
}

type demonstration struct{ x, u []float64 }

func (c *controller) add(batch []demonstration) error {
	defer c.stale.Store(true)
	for _, d := range batch {
		if err := c.summary.Forget(1 - 1.0/memory); err != nil {
			return err
		}
		if err := c.summary.Add(d.x, d.u); err != nil {
			return err
		}
	}
	return nil
}

// learn updates the policy at each interval, until ctx ends.
func (c *controller) learn(ctx context.Context) {
	ticker := time.NewTicker(c.interval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			c.update(ctx)
		}
	}
}

// update saves any new demonstrations and deploys their policy. If it cannot, the
// last policy stays in place, and the reason goes to the log and the status.
func (c *controller) update(ctx context.Context) {
	if !c.stale.Swap(false) {
		return
	}
	err := c.refit(ctx)
	if err == nil {
		c.heldBack.Store(nil)
	} else if ctx.Err() == nil {
		log.Println("held back:", err)
		c.heldBack.Store(new(err.Error()))
	}
}

func (c *controller) refit(ctx context.Context) error {
	if err := c.saveSummary(); err != nil {
		c.stale.Store(true) // the disk may recover
		return err
	}
	problem := fit.Problem{Plant: c.plant, Summary: c.summary}
	var warm *fit.Result
	if current := c.current.Load(); current != nil {
		warm, problem.Affine = current.result, current.result.Policy.Offset() != nil
	}
	result, err := c.candidate(ctx, problem, warm)
	if err != nil && warm != nil && ctx.Err() == nil {
		// A cold fit tries starts that a warm one skips.
		result, err = c.candidate(ctx, problem, nil)
	}
	if err != nil {
		return err
	}
	if err := c.deploy(result); err != nil {
		c.stale.Store(true)
		return err
	}
	return nil
}

// candidate returns a fit that passes the checks.
func (c *controller) candidate(ctx context.Context, problem fit.Problem, warm *fit.Result) (*fit.Result, error) {
	ctx, release := context.WithTimeout(ctx, fitTimeout)
	defer release()
	// One worker leaves the other cores to the control requests. BestEffort is of no
	// use here, since a fit that is cut short has no warnings to check.
	result, err := c.kalman(ctx, problem, &fit.Settings{Warm: warm, Workers: 1})
	if err != nil {
		return nil, fmt.Errorf("the fit failed: %w", err)
	}
	// Forgetting leaves each row worth slightly less than one.
	if rows := math.Round(result.EffectiveRows); rows < float64(c.minRows) {
		return nil, fmt.Errorf("the demonstrations are worth %.0f distinct ones, and %d are needed", rows, c.minRows)
	}
	return result, c.check(ctx, result)
}

// deploy saves the policy before it serves it, so that a restart never goes back to an older one.
func (c *controller) deploy(result *fit.Result) error {
	next := &deployment{version: 1, result: result}
	var earlier labels
	if current := c.current.Load(); current != nil {
		next.version, earlier = current.version+1, current.result.Extra
	}
	label(result, earlier, c.labels)
	if err := c.savePolicy(next); err != nil {
		return err
	}
	c.current.Store(next)
	log.Println("deployed version", next.version)
	return nil
}

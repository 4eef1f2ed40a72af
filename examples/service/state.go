package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"maps"
	"os"
	"path/filepath"
	"strconv"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
)

const (
	summaryFile, policyFile = "summary.json", "policy.json"
	// versionKey is the service's own key in a policy file.
	versionKey = "service_version"
	// cart is the default plant.
	cart = `{"A": [[1, 0.1], [0, 1]], "B": [[0.005], [0.1]], "dt": 0.1, "states": ["position", "speed"], "inputs": ["force"]}`
)

// open returns the controller as it was last left. It writes nothing until every file has passed.
func open(ctx context.Context, cfg config) (*controller, error) {
	system, err := loadSystem(cfg.system)
	if err != nil {
		return nil, err
	}
	c := &controller{config: cfg, plant: &system.plant, labels: system.labels, kalman: fit.Kalman}
	if err := errors.Join(c.restoreSummary(), c.restorePolicy(ctx)); err != nil {
		return nil, fmt.Errorf("%w\nNothing was changed. Mend what is named, or move it away to start without it", err)
	}
	var given *fit.Result
	if cfg.policy != "" && c.current.Load() != nil {
		log.Println("the state folder has a policy, so", cfg.policy, "is not used")
	} else if cfg.policy != "" {
		if given, err = c.loadPolicy(ctx, cfg.policy); err != nil {
			return nil, err
		}
	}

	// A folder that cannot be written is better found now than at the first refit.
	if err := cmp.Or(os.MkdirAll(cfg.state, 0o750), c.saveSummary()); err != nil {
		return nil, err
	}
	if given != nil {
		err = c.deploy(given)
	}
	if c.current.Load() != nil {
		c.stale.Store(false) // it stays until new demonstrations come
	}
	return c, err
}

type system struct {
	plant  lti.Plant
	labels labels
}

func (s *system) UnmarshalJSON(data []byte) error {
	return cmp.Or(json.Unmarshal(data, &s.plant), json.Unmarshal(data, &s.labels))
}

func loadSystem(path string) (*system, error) {
	s := new(system)
	if path == "" {
		return s, json.Unmarshal([]byte(cart), s)
	}
	return s, load(path, s, func() error {
		if n, _ := s.plant.Dims(); n == 0 || s.plant.Horizon() > 0 {
			return errors.New("the service needs a plant with no horizon")
		}
		return nil
	})
}

func (c *controller) restoreSummary() error {
	c.summary = new(fit.Summary)
	err := load(filepath.Join(c.state, summaryFile), c.summary, func() error { return c.summary.Suits(c.plant) })
	c.stale.Store(err == nil)
	if errors.Is(err, fs.ErrNotExist) {
		c.summary, err = fit.NewSummary(c.plant)
	}
	return err
}

func (c *controller) restorePolicy(ctx context.Context) error {
	result, err := c.loadPolicy(ctx, filepath.Join(c.state, policyFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	version, _ := strconv.Atoi(string(result.Extra[versionKey])) // a file that was put there by hand has none
	c.current.Store(&deployment{max(1, version), result})
	return nil
}

func (c *controller) loadPolicy(ctx context.Context, path string) (*fit.Result, error) {
	result := new(fit.Result)
	return result, load(path, result, func() error { return c.check(ctx, result) })
}

// load reads a JSON file into v, and checks it.
func load(path string, v any, check func() error) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, v); err != nil {
		return fmt.Errorf("%s cannot be read: %w", path, err)
	}
	if err := check(); err != nil {
		return fmt.Errorf("%s cannot be used: %w", path, err)
	}
	return nil
}

func (c *controller) saveSummary() error {
	return save(filepath.Join(c.state, summaryFile), func(w io.Writer) error { return json.NewEncoder(w).Encode(c.summary) })
}

func (c *controller) savePolicy(d *deployment) error {
	return save(filepath.Join(c.state, policyFile), d.writeJSON)
}

// writeJSON writes the command's policy file, with the version.
func (d *deployment) writeJSON(w io.Writer) error {
	result := *d.result
	result.Extra = map[string]json.RawMessage{}
	maps.Copy(result.Extra, d.result.Extra)
	result.Extra[versionKey] = []byte(strconv.Itoa(d.version))
	return result.WriteJSON(w)
}

// save replaces a file in one step, so that a crash leaves all of the old or all of the new.
func save(path string, write func(io.Writer) error) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".draft-")
	if err != nil {
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	err = cmp.Or(write(draft), draft.Sync(), draft.Close())
	if err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("cannot save %s: %w", path, err), os.Remove(draft.Name()))
	}
	// This makes the new name outlast a power cut, on the systems that allow it.
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
	return nil
}

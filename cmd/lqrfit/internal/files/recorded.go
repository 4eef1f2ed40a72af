package files

import (
	"fmt"
	"slices"

	"github.com/lqrfit/lqrfit/lti"
)

// Recorded is a policy with what its file records of the log. That is parsed only
// on demand, so a fault in it does not keep the policy from being judged.
type Recorded struct {
	Policy *lti.Policy

	path   string
	fields object
}

var recordedRequest = fromPolicy(slices.Concat(policyRequest.keys, descriptionKeys, columnKeys, []string{"expert"})...)

// ReadRecorded reads a policy file for the system s in one pass, so it may be a pipe.
func ReadRecorded(path string, s *System) (*Recorded, error) {
	return read(path, recordedRequest, func(o object) (*Recorded, error) {
		policy, err := s.parsePolicy(o, s.warnerOf(path))
		return &Recorded{policy, path, o}, err
	})
}

// Delay returns the expert's delay, or 0.
func (r *Recorded) Delay() (int, error) {
	delay, err := parseDelay(r.fields)
	return delay, r.named(err)
}

// Description returns that of the log.
func (r *Recorded) Description() (Description, error) {
	d, err := parseDescription(r.fields)
	return d, r.named(err)
}

// Columns returns those that the fit read.
func (r *Recorded) Columns() (Columns, error) {
	m, n := r.Policy.At(0).Gain().Dims()
	c, err := parseColumns(r.fields, n, m)
	return c, r.named(err)
}

func (r *Recorded) named(err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", r.path, err)
	}
	return nil
}

package files

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/lti"
)

// The limits on a plant, far above what can be fitted in a day.
const (
	maxDimension           = 1000
	maxHorizon, maxEntries = jsonfile.MaxHorizon, jsonfile.MaxEntries
)

var errPlantSize = fmt.Errorf("the plant is larger than the limit of %d inputs, or of %d entries over its horizon", maxDimension, maxEntries)

// System is a system file.
type System struct {
	Name  string
	Plant *lti.Plant
	// States and Inputs are the names in the file, or else x1, … and u1, ….
	States, Inputs []string
	// Dt is the sample time, or 0 if the file gives none.
	Dt float64

	path   string
	fields object
	report func(string)
	// ignored are the keys whose remarks have had their warning.
	ignored []string
}

// systemKeys are the keys of a system file that a slip may be meant for.
var systemKeys = []string{
	"A", "B", "Ac", "Bc", "dt", "W", "Q", "R", "S", "states", "inputs", "horizon",
	"signals", "where", "time_column", "run_column", "limits",
}

var systemRequest = request{
	keys: slices.Concat(systemKeys, descriptionKeys, []string{"name", "N", "Ts", "time_axis"}),
	main: []string{"A", "Ac"}, limit: maxBytes,
}

func (s *System) warn(text string) { s.warnerOf(s.path)(text) }

func (s *System) warnerOf(path string) func(string) {
	return func(text string) { s.report(path + ": " + text) }
}

// ReadSystem reads a system file. Its Q, R, S and W are read only on demand,
// so a fit cannot depend on them. Warnings go to warn, now and then.
func ReadSystem(path string, warn func(string)) (*System, error) {
	return read(path, systemRequest, func(o object) (*System, error) { return parseSystem(path, o, warn) })
}

func parseSystem(path string, o object, warn func(string)) (s *System, err error) {
	s = &System{path: path, fields: o, report: warn}
	s.Name, _ = o["name"].(string)
	typo := misspelt(o, append([]string{sampleTimeKey(o)}, systemKeys...)...)
	if s.Plant, err = s.readPlant(); err != nil && typo != nil {
		return nil, fmt.Errorf("%w; %w", err, typo)
	} else if err != nil {
		return nil, err
	}
	if typo != nil {
		s.warn(typo.Error())
	}
	n, m := s.Plant.Dims()
	seen := map[string]bool{}
	if s.States, err = readNames(o, "states", "x", n, seen); err != nil {
		return nil, err
	}
	s.Inputs, err = readNames(o, "inputs", "u", m, seen)
	return s, err
}

func (s *System) readPlant() (*lti.Plant, error) {
	o := s.fields
	aKey, bKey, continuous := "A", "B", o["Ac"] != nil || o["Bc"] != nil
	if continuous {
		aKey, bKey = "Ac", "Bc"
		if o["A"] != nil || o["B"] != nil {
			return nil, errors.New(`give either "A" and "B", or "Ac" and "Bc" with "dt", but not both`)
		}
	}
	// MATLAB marks an unknown sample time with -1.
	if dt, _ := o[sampleTimeKey(o)].(float64); dt > 0 && !math.IsInf(dt, 0) {
		s.Dt = dt
	}
	if continuous && !(s.Dt > 0) {
		return nil, errors.New(`"Ac" and "Bc" need "dt", the sample time, as a positive number`)
	}
	horizon, _ := o["horizon"].(float64)
	if o["horizon"] != nil && (horizon < 1 || horizon > maxHorizon || horizon != math.Floor(horizon)) {
		return nil, fmt.Errorf("horizon is %s, but must be a whole number from 1 to %d", describe(o["horizon"]), maxHorizon)
	}
	n := order(o[aKey])
	if n > maxDimension {
		return nil, fmt.Errorf("%s has %d states, more than the limit of %d", aKey, n, maxDimension)
	}
	if int(horizon)*n > maxEntries/(n+1) {
		return nil, errPlantSize
	}
	if axis, _ := o["time_axis"].(string); o["time_axis"] != nil && axis != "first" && axis != "last" {
		s.ignore("time_axis", []string{describe(o["time_axis"])}, `"first" or "last"`)
		delete(o, "time_axis")
	}
	time, err := newTimeline(o, int(horizon), s.warn)
	if err != nil {
		return nil, err
	}
	time.learn(shape{rows: n, cols: valid.Any}, o[bKey])
	a, err := time.sequence(shape{rows: n, cols: n}, aKey, o[aKey])
	if err != nil {
		return nil, err
	}
	b, err := time.sequence(shape{rows: n, cols: valid.Any}, bKey, o[bKey])
	if err != nil {
		return nil, err
	}
	if _, m := b[0].Dims(); m > maxDimension || len(a)*n*(n+m) > maxEntries {
		return nil, errPlantSize
	}
	if !continuous {
		s.checkDiscrete(a[0])
	}
	for t := 0; continuous && t < len(a); t++ {
		sampled, err := lti.NewContinuous(a[t], b[t], s.Dt)
		if err != nil {
			return nil, err
		}
		a[t], b[t] = sampled.At(0)
	}
	if horizon > 0 {
		return lti.NewFinite(a, b)
	}
	return lti.New(a[0], b[0])
}

// order returns the number of states that a value of A implies.
func order(a any) int {
	switch depth(a) {
	case 2:
		n, _ := length(a)
		return n
	case 3: // the middle axis is one of states, whether time is first or last
		return order(item(a, 0))
	}
	return 1
}

func readNames(o object, key, prefix string, count int, seen map[string]bool) ([]string, error) {
	if fault, faulty := o[key].(unusable); faulty {
		return nil, fmt.Errorf("%q cannot be used: %w", key, fault.error)
	}
	given, isList := length(o[key])
	if !isList {
		given = 1
	}
	if o[key] != nil && given != count {
		return nil, fmt.Errorf("%q has %d names, but the plant has %d %s", key, given, count, key)
	}
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint(prefix, i+1)
		if o[key] != nil {
			name, _ := item(o[key], i).(string)
			names[i] = strings.TrimSpace(name)
			if names[i] == "" {
				return nil, fmt.Errorf("%q has %s where a name belongs", key, describe(item(o[key], i)))
			}
		}
		if seen[names[i]] {
			return nil, fmt.Errorf("the name %q is used twice", names[i])
		}
		seen[names[i]] = true
	}
	return names, nil
}

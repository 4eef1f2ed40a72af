package main

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/arrays/arraystest"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// signalLog holds signals by name, in which every input is a known function of the states.
type signalLog struct {
	states, inputs []string
	gain           *mat.Dense
	values         map[string][]float64
}

const signalRows = 20

func newSignalLog(rng *rand.Rand, n, m int) signalLog {
	l := signalLog{[]string{"pos", "vel", "tilt"}[:n], []string{"force", "brake", "flap"}[:m], mat.NewDense(m, n, nil), map[string][]float64{}}
	l.gain.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, l.gain)
	for range signalRows {
		for _, name := range append([]string{"time"}, l.states...) {
			l.values[name] = append(l.values[name], rng.NormFloat64())
		}
	}
	for i, input := range l.inputs {
		l.values[input] = make([]float64, signalRows)
		for j, state := range l.states {
			for k, x := range l.values[state] {
				l.values[input][k] += l.gain.At(i, j) * x
			}
		}
	}
	return l
}

func (l signalLog) system() string {
	n, m := len(l.states), len(l.inputs)
	matrix := func(cols int) string { return fmt.Sprint(slices.Repeat([][]int{slices.Repeat([]int{1}, cols)}, n)) }
	return strings.ReplaceAll(fmt.Sprintf(`{"A":%s,"B":%s,"states":%q,"inputs":%q}`, matrix(n), matrix(m), l.states, l.inputs), " ", ",")
}

// writeFiles adds files to the test's workspace.
func writeFiles(t *testing.T, files map[string]string) {
	t.Helper()
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func shuffled[T any](rng *rand.Rand, lists ...[]T) []T {
	all := slices.Concat(lists...)
	rng.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	return all
}

func TestListsOfNamesAreNeverOverruled(t *testing.T) {
	file := arraystest.MAT{ByteOrder: binary.LittleEndian}
	workspace(t, nil)
	for seed := range uint64(24) {
		rng := rand.New(rand.NewPCG(seed, 0))
		l := newSignalLog(rng, 2+int(seed%2), 1+int(seed%3))
		matrix := func(name string, signals []string) []byte {
			var numbers []float64
			for _, signal := range signals {
				numbers = append(numbers, l.values[signal]...)
			}
			return file.Doubles(name, []int32{signalRows, int32(len(signals))}, numbers...)
		}
		names := func(name string, signals ...[]string) []byte { return file.Names(name, slices.Concat(signals...)...) }
		time := []string{"time"}
		xs, us, timed := shuffled(rng, l.states), shuffled(rng, l.inputs), shuffled(rng, l.states, time)
		x, u, bareX, bareU := matrix("X", xs), matrix("U", us), matrix("X", l.states), matrix("U", l.inputs)
		raw := func(signals []string) []string { return strings.Fields("raw_" + strings.Join(signals, " raw_")) }
		var computed string
		for _, name := range l.states {
			computed += fmt.Sprintf(" --signal %s=raw_%[1]s", name)
		}
		backwards := slices.Clone(l.states)
		slices.Reverse(backwards)
		picked := " --state-columns " + strings.Join(raw(l.states), ",")

		for title, c := range map[string]struct {
			variables [][]byte
			flags     string
			// refusal is what the error says, if there must be one.
			refusal string
		}{
			"both lists":        {variables: [][]byte{x, u, names("states", xs), names("inputs", us)}},
			"by content":        {variables: [][]byte{x, u, names("a", xs), names("b", us), names("units", raw(xs))}},
			"misleading titles": {variables: [][]byte{x, u, names("inputs", xs), names("outputs", us)}},
			"states alone":      {variables: [][]byte{x, bareU, names("names", xs)}},
			"inputs alone":      {variables: [][]byte{bareX, u, names("names", us)}},
			"with the time":     {variables: [][]byte{matrix("X", timed), u, names("a", timed), names("b", us)}},
			"a spare name":      {variables: [][]byte{matrix("t", time), x, bareU, names("names", time, xs)}},
			"one list for all":  {variables: [][]byte{matrix("t", time), x, u, names("names", time, xs, us)}},
			"other matrices":    {variables: [][]byte{matrix("q", xs), bareU, names("q_names", xs)}},
			"an estimate too":   {variables: [][]byte{x, matrix("Xhat", backwards), u, names("a", xs), names("b", us)}},
			"a label":           {variables: [][]byte{bareX, bareU, file.Text("ylabel", "vel")}},
			"picked":            {[][]byte{x, u, names("a", raw(xs)), names("b", us)}, picked, ""},
			"picked, bare":      {[][]byte{x, bareU, names("a", raw(xs))}, picked, ""},
			"selected":          {[][]byte{x, u, names("a", xs), names("b", us)}, " --where 1", ""},
			"signal":            {[][]byte{x, u, names("a", xs), names("b", us)}, " --signal pos=pos*1", ""},
			"computed":          {[][]byte{x, bareU, names("states", raw(xs))}, computed, ""},
			"partial":           {[][]byte{x, u, names("states", xs[:1], raw(xs[1:])), names("inputs", us)}, "", "no column named"},
			"too long":          {[][]byte{x, bareU, names("names", xs[:1], raw(xs), time)}, "", "nothing shows"},
			"rivals":            {[][]byte{x, bareU, names("a", backwards), names("b", l.states)}, "", "nothing shows"},
			"of outputs":        {variables: [][]byte{bareX, bareU, matrix("Y", backwards), names("output_names", backwards)}},
			"by position":       {[][]byte{matrix("data", slices.Concat(backwards, l.inputs)), names("states", backwards)}, "", "nothing shows"},
		} {
			writeFiles(t, map[string]string{"s.json": l.system(), "log.mat": string(file.File(shuffled(rng, c.variables)...))})
			got, code, stderr := described(t, "fit --system s.json --demos log.mat --method plain --ridge 0 --as-is"+c.flags)
			if c.refusal != "" && (code == exitAnswer || !strings.Contains(stderr, c.refusal)) ||
				c.refusal == "" && (code != exitAnswer || RelativeError(got.K.Dense(), l.gain) > 1e-9) {
				t.Errorf("seed %d, %s: got %v, and %s", seed, title, got.K, stderr)
			}
		}
	}
}

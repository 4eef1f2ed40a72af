package table

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// checkDecimal holds scanDecimal to strconv, and returns whether it took all of s.
func checkDecimal(t *testing.T, s string) bool {
	t.Helper()
	text := []byte(s + "\n" + strings.Repeat("7", windowBytes))
	got, end := powersOfTen().scanDecimal((*window)(text), '.')
	if end == 0 {
		return false
	}
	if want, err := strconv.ParseFloat(s[:end], 64); err != nil || math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q reads as %b, but strconv gives %b, %v", s[:end], got, want, err)
	}
	return int(end) == len(s)
}

func TestDecimalsRoundAsInStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 30_000 {
		v := math.Ldexp(random.NormFloat64(), random.IntN(900)-450)
		if random.IntN(2) == 0 {
			v = math.Ldexp(random.NormFloat64(), random.IntN(100)-30)
		}
		halfway := new(big.Float).SetPrec(54).SetFloat64(v)
		halfway.Add(halfway, big.NewFloat((math.Nextafter(v, 0)-v)/2))
		for _, s := range []string{
			strconv.FormatFloat(v, "efgE"[random.IntN(4)], random.IntN(25)-1, 64),
			halfway.Text('e', 15+random.IntN(5)),
		} {
			if !checkDecimal(t, s) && len(s) < windowBytes && math.Abs(v) < 1e18 {
				t.Fatalf("%q is not read", s)
			}
		}
	}
}

func FuzzDecimal(f *testing.F) {
	for _, s := range []string{
		"0", "-0.0", "+1", "0e999", "1e999", "1e-999", "4.9e-324", "1.7976931348623157e308", "1e23", "0.99999999999999999",
		"9007199254740993", "9007199254740995", "9999999999999999999", "18446744073709551616", "1.8446744073709551616",
		"0.000000000000000000000000000001", "1e18446744073709551617", "1.", ".5", "1e", "1e+", "--1", "1.2.3", "1.5\xff",
		"-0000000000000000001.123456781234567812", "-00000000001.123456781234567812", "123456789012.e5",
	} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) { checkDecimal(t, s) })
}

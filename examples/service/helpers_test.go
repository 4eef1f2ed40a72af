package main

import (
	"encoding/json"
	"io"
	"log"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestMain(m *testing.M) {
	log.SetOutput(io.Discard)
	m.Run()
}

func defaults(t *testing.T) config {
	return config{state: filepath.Join(t.TempDir(), "state"), minMargin: 0.4, minRows: 20, interval: time.Millisecond}
}

// fileOf returns the path of a new file that holds the text.
func fileOf(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file.json")
	write(t, path, text)
	return path
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// request posts the body to the path or, if there is no body, gets the path.
func (c *controller) request(path, body string) (code int, text string) {
	method, w := http.MethodPost, httptest.NewRecorder()
	if body == "" {
		method = http.MethodGet
	}
	c.handler().ServeHTTP(w, httptest.NewRequest(method, path, strings.NewReader(body)))
	return w.Code, w.Body.String()
}

// expert is a law for the cart: the gains on position and speed, and an offset.
type expert [3]float64

var sound = expert{-1, -2}

// shows returns the JSON of so many noisy demonstrations.
func (e expert) shows(seed uint64, rows int) string {
	rng, batch := Rand(seed), make([]map[string][]float64, rows)
	for i := range batch {
		p, v := rng.NormFloat64(), rng.NormFloat64()
		batch[i] = map[string][]float64{"x": {p, v}, "u": {e[0]*p + e[1]*v + e[2] + 0.02*rng.NormFloat64()}}
	}
	return string(Must(json.Marshal(batch)))
}

// teach posts demonstrations, and returns the status after the refit.
func (c *controller) teach(t *testing.T, batch string) (version int, heldBack string) {
	t.Helper()
	if code, text := c.request("/demonstrations", batch); code != http.StatusAccepted {
		t.Fatalf("status %d: %s", code, text)
	}
	c.update(t.Context())
	s := status{HeldBack: new("")}
	_, text := c.request("/status", "")
	if err := json.Unmarshal([]byte(text), &s); err != nil {
		t.Fatal(err)
	}
	return s.Version, *s.HeldBack
}

// imitates fails the test unless this version answers as the expert would.
func (c *controller) imitates(t *testing.T, e expert, version int) {
	t.Helper()
	var reply control
	_, text := c.request("/control", `{"x": [1, 1]}`)
	if want := e[0] + e[1] + e[2]; json.Unmarshal([]byte(text), &reply) != nil || reply.Version != version || math.Abs(reply.U[0]-want) > 0.03 {
		t.Errorf("got %s, want u = %g from version %d", text, want, version)
	}
}

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestRefusals(t *testing.T) {
	c := Must(open(t.Context(), defaults(t)))
	empty := Must(json.Marshal(c.summary))
	const good = `{"x": [1, 0], "u": [-1]}`
	for _, r := range []struct {
		path, body string
		code       int
		want       string
	}{
		{"/demonstrations", `[` + good + `, {"x": [1], "u": [-1]}]`, 400, `demonstration 2: "x" must be a list of numbers, of length 2`},
		{"/demonstrations", `[{"x": [1, null], "u": [-1]}]`, 400, `entry 2 of "x" is null`},
		{"/demonstrations", `[{"x": [1, 0], "u": ["1"]}]`, 400, `entry 1 of "u" is "1"`},
		{"/demonstrations", `[{"x": [1e99, 0], "u": [-1]}]`, 400, "within ±1e+06"},
		{"/demonstrations", `[{"x": [1e999, 0], "u": [-1]}]`, 400, "a number that is too large"},
		{"/demonstrations", `[{"x": [1, 0]}]`, 400, `"u" is missing`},
		{"/demonstrations", `[null]`, 400, "expected an object"},
		{"/demonstrations", good, 400, "must be a list"},
		{"/demonstrations", `[]`, 400, "one or more"},
		{"/demonstrations", `[` + good + `] []`, 400, "not JSON"},
		{"/demonstrations", "[" + strings.Repeat(" ", maxBodyBytes) + "]", 413, "over the limit"},
		{"/control", `{"state": [1, 0]}`, 400, `"state" is unknown`},
		{"/control", `{"x": null}`, 400, "missing or null"},
		{"/control", `{"x": [[1], [0]]}`, 400, `entry 1 of "x" is [1]`},
		{"/control", `{"x": [1, 0`, 400, "not JSON"},
		{"/control", `{"x": [1, 0]}`, 503, "no policy yet"},
		{"/policy", "", 503, "no policy yet"},
	} {
		if code, text := c.request(r.path, r.body); code != r.code || !strings.Contains(text, r.want) || strings.Contains(text, "float64") {
			t.Errorf("%s %.60s: got %d and %q, want %d and %q", r.path, r.body, code, text, r.code, r.want)
		}
	}
	w, foreign := httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/demonstrations", strings.NewReader("["+good+"]"))
	foreign.Header.Set("Sec-Fetch-Site", "cross-site")
	c.handler().ServeHTTP(w, foreign)
	if w.Code != http.StatusForbidden {
		t.Errorf("another site's page got %d", w.Code)
	}
	if !bytes.Equal(Must(json.Marshal(c.summary)), empty) {
		t.Error("a batch that was refused left rows behind")
	}
}

// start serves on loopback. It returns functions that post to the service, and that shut it down.
func start(t *testing.T, c *controller) (post func(path, body string) (int, []byte), stop func()) {
	listener := Must(net.Listen("tcp", "127.0.0.1:0"))
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- c.serve(ctx, listener) }()
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 32}}
	post = func(path, body string) (int, []byte) {
		response, err := client.Post("http://"+listener.Addr().String()+path, "application/json", strings.NewReader(body))
		if err != nil {
			t.Error(err)
			return 0, nil
		}
		defer func() { _ = response.Body.Close() }()
		return response.StatusCode, Must(io.ReadAll(response.Body))
	}
	return post, func() {
		client.CloseIdleConnections()
		cancel()
		if err := <-done; err != nil {
			t.Errorf("shutdown: %v", err)
		}
	}
}

func TestConcurrentLoad(t *testing.T) {
	c := Must(open(t.Context(), defaults(t)))
	c.teach(t, sound.shows(0, 30))
	post, stop := start(t, c)
	defer stop()
	var group sync.WaitGroup
	for client := range uint64(4) {
		group.Go(func() {
			for i := range uint64(50) {
				if code, text := post("/demonstrations", sound.shows(1+50*client+i, 2)); code != http.StatusAccepted {
					t.Errorf("upload: %d, %s", code, text)
				}
			}
		})
		group.Go(func() {
			// Each client goes on until it has seen a policy swapped in, which the first upload must cause.
			for seen, i := 1, 0; (i < 100 || seen == 1) && c.heldBack.Load() == nil && !t.Failed(); i++ {
				var reply control
				_, text := post("/control", `{"x": [1, 0]}`)
				if json.Unmarshal(text, &reply) != nil || reply.Version < seen || !(reply.U[0] < -0.9) {
					t.Errorf("got %s after version %d", text, seen)
				}
				seen = reply.Version
			}
		})
	}
	group.Wait()
	if why := c.heldBack.Load(); why != nil {
		t.Error(*why)
	}
}

func TestShutdownSavesTheLastDemonstrations(t *testing.T) {
	cfg := defaults(t)
	cfg.interval = time.Hour
	post, stop := start(t, Must(open(t.Context(), cfg)))
	post("/demonstrations", sound.shows(1, 30))
	stop()
	c := Must(open(t.Context(), cfg))
	c.update(t.Context())
	c.imitates(t, sound, 1)
}

func TestRequestsInFlightAreLimited(t *testing.T) {
	var handler http.Handler
	depth, status := 0, 0
	// Each request holds its place while it makes the next.
	handler = limited(func(_ http.ResponseWriter, r *http.Request) {
		depth++
		if depth <= 2*maxInFlight {
			inner := httptest.NewRecorder()
			handler.ServeHTTP(inner, r)
			status = max(status, inner.Code)
		}
	})
	handler.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", nil))
	if depth != maxInFlight || status != http.StatusTooManyRequests {
		t.Errorf("admitted %d, then status %d", depth, status)
	}
}

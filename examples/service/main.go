// Command service is a controller that keeps learning. It takes demonstrations
// over HTTP, refits in the background, and deploys each policy that passes its
// checks while it answers control requests.
//
//	go run ./examples/service -state /tmp/cart -min-rows 4
//
//	curl -d '[{"x": [1, 0], "u": [-0.9]}, {"x": [0, 1], "u": [-1.6]}]' localhost:8080/demonstrations
//	curl -d '[{"x": [1, 1], "u": [-2.5]}, {"x": [1, -1], "u": [0.7]}]' localhost:8080/demonstrations
//	sleep 2 # for the next refit
//	curl -d '{"x": [0.5, 0.1]}' localhost:8080/control
//	curl localhost:8080/status
//	curl localhost:8080/policy
//
// The plant is a cart, unless -system names a system file. There is no policy until
// -min-rows distinct demonstrations have come, unless -policy names a file that
// lqrfit fit or lqrfit lqr saved. The status says why the last fit was held back, if it was.
//
// The state folder, which one service must have to itself, keeps summary.json and policy.json
// across restarts. Its policy takes precedence over -policy. If a file is damaged, or does not
// suit the plant, the service says so and does not start. A crash loses only the
// demonstrations since the last refit began.
//
// The answer is u = Kx + offset, for x in the plant's order, and is not clipped. The service
// has no authentication, so it listens on loopback only.
package main

import (
	"context"
	"errors"
	"flag"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strconv"
	"sync"
	"syscall"
	"time"
)

type config struct {
	state, system, policy string // paths, of which the last two may be empty
	minMargin             float64
	minRows               int
	interval              time.Duration
}

func main() {
	var cfg config
	port := flag.Int("port", 8080, "the loopback port to listen on")
	flag.StringVar(&cfg.state, "state", "", "the `folder` that keeps the summary and the policy (required)")
	flag.StringVar(&cfg.system, "system", "", "the plant, as a JSON system `file` (default a cart)")
	flag.StringVar(&cfg.policy, "policy", "", "a policy `file` to start from, if the state folder has none")
	flag.Float64Var(&cfg.minMargin, "min-margin", 0.4, "the least disk margin of a policy, at every input")
	flag.IntVar(&cfg.minRows, "min-rows", 20, "the fewest distinct demonstrations behind a refit")
	flag.DurationVar(&cfg.interval, "interval", time.Second, "how often to save new demonstrations and refit")
	flag.Parse()
	if cfg.state == "" || flag.NArg() > 0 || cfg.interval <= 0 || !(cfg.minMargin >= 0 && cfg.minMargin < 2) {
		log.Print("give flags only: a -state, a positive -interval, and a -min-margin from 0 to below 2")
		flag.Usage()
		os.Exit(2)
	}
	if err := run(cfg, *port); err != nil {
		log.Fatal(err)
	}
}

func run(cfg config, port int) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// Listening comes first, so that a second start by mistake ends before it touches the state.
	listener, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(port)))
	if err != nil {
		return err
	}
	c, err := open(ctx, cfg)
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	log.Println("listening on", listener.Addr())
	return c.serve(ctx, listener)
}

// serve runs until ctx ends, lets the requests in flight finish, and saves what they brought.
func (c *controller) serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler: c.handler(), MaxHeaderBytes: 8 << 10,
		ReadTimeout: 5 * time.Second, WriteTimeout: 5 * time.Second, IdleTimeout: time.Minute,
	}
	ctx, cancel := context.WithCancel(ctx)
	var (
		background  sync.WaitGroup
		shutdownErr error
	)
	background.Go(func() { c.learn(ctx) })
	background.Go(func() {
		<-ctx.Done()
		grace, release := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
		defer release()
		shutdownErr = server.Shutdown(grace)
	})
	err := server.Serve(listener)
	if errors.Is(err, http.ErrServerClosed) {
		err = nil
	}
	cancel()
	background.Wait()
	return errors.Join(err, shutdownErr, c.saveSummary())
}

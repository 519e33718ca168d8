package retry_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/command/get/retry"
)

// timeline is a host, and what the rule does with it.
type timeline struct {
	rows string // one letter for each

	// replies has a character for each request, and the last is repeated. '.' is an answer, 'x' a failure,
	// 'p' a failure with a pause, '>' a redirect within the host, 'u' a request that is not sent, and 'X' a row's last failure.
	replies string
	pause   time.Duration
	latency time.Duration
	atOnce  int // requests, if not 1

	noRate, hurried bool
	answered        int            // rows that the host has answered before
	late            map[int]string // rows that are added at a second
	moreUntil       int            // a second

	want string // each request as its row and its second, and then the ending
}

type flight struct {
	request *retry.Request[string]
	reply   retry.Reply
	ends    time.Duration
}

func (c timeline) reply(request int) retry.Reply {
	return map[byte]retry.Reply{
		'.': {Outcome: retry.Answered}, 'x': {Outcome: retry.Failed}, 'p': {Outcome: retry.Failed, Pause: c.pause},
		'>': {Outcome: retry.Unfinished}, 'u': {Outcome: retry.Unsent}, 'X': {Outcome: retry.Failed, IsLast: true},
	}[c.replies[min(request, len(c.replies)-1)]]
}

// play steps through the time. The random row is always the last.
func (c timeline) play() string {
	options := retry.Options{Interval: 500 * time.Millisecond, Hurried: c.hurried, Random: func(n int) int { return n - 1 }}
	if c.noRate {
		options.Interval = 0
	}
	h, start := retry.New[string](options), time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	for range c.answered {
		h.Add("", false)
		request, _ := h.Next(start, true)
		h.End(request, retry.Reply{}, start)
	}
	for _, row := range c.rows {
		h.Add(string(row), false)
	}
	var log []string
	var flights []flight
	var pausedUntil time.Duration
	for now := time.Duration(0); now < 20*time.Minute; now += 10 * time.Millisecond {
		if now%time.Second == 0 {
			for _, row := range c.late[int(now.Seconds())] {
				h.Add(string(row), true)
			}
		}
		for {
			if len(flights) > 0 && flights[0].ends <= now {
				f := flights[0]
				flights, pausedUntil = flights[1:], max(pausedUntil, now+f.reply.Pause)
				if ending := h.End(f.request, f.reply, start.Add(now)); ending != retry.GoesOn {
					left := strings.Join(slices.Sorted(slices.Values(h.Drain())), "")
					return fmt.Sprint(strings.Join(log, " "), map[retry.Ending]string{retry.GivenUp: ", given up: ", retry.NoPasses: ", no passes: "}[ending], left)
				}
				continue
			}
			if len(flights) >= cmp.Or(c.atOnce, 1) || now < pausedUntil {
				break
			}
			request, _ := h.Next(start.Add(now), now < time.Duration(c.moreUntil)*time.Second)
			if request == nil {
				break
			}
			h.Sent(request, start.Add(now))
			flights = append(flights, flight{request, c.reply(len(log)), now + c.latency})
			log = append(log, fmt.Sprint(request.Row, now.Seconds()))
		}
	}
	return strings.Join(log, " ")
}

func TestTimelines(t *testing.T) {
	const second = time.Second
	for name, c := range map[string]timeline{
		"a healthy host gets no gap": {rows: "abc", replies: ".", want: "a0 b0 c0"},
		"a failed row waits for the next pass, and a random row follows it": {
			rows: "abcd", replies: ".x.", want: "a0 b0 d1 c1.9 b4.9",
		},
		"each answer takes a tenth off the gap, until the rate is reached": {
			rows: "abcdefghij", replies: "x.", want: "a0 j1 c1.9 d2.71 e3.44 f4.1 g4.7 h5.24 i5.24 b5.24 a8.24",
		},
		"with no rate, the gap starts from a tenth of a second": {
			rows: "abc", replies: "x.", noRate: true, want: "a0 c0.2 b0.38 a3.38",
		},
		"a host that never answers is given up after five waits": {
			rows: "abcdefgh", replies: "x", want: "a0 h1 b3 c7 d23 e87, given up: abcdefgh",
		},
		"those waits go on through later passes": {
			rows: "ab", replies: "x", want: "a0 b1 b3 a7 a23 b87, given up: ab",
		},
		"a wait runs from when the failed request was sent": {
			rows: "abcdefgh", replies: "x", latency: 10 * second, want: "a0 h10 b20 c30 d46 e110, given up: abcdefgh",
		},
		"a host that has answered gets two more waits": {
			rows: "abcdefghi", replies: "x", answered: 1, want: "a0 i1 b3 c7 d23 e87 f151 g215, given up: abcdefghi",
		},
		"19 answers earn no more": {
			rows: "abcdefghi", replies: "x", answered: 19, want: "a0 i1 b3 c7 d23 e87 f151 g215, given up: abcdefghi",
		},
		"20 answers earn two long ones": {
			rows: "abcdefghijk", replies: "x", answered: 20, want: "a0 k1 b3 c7 d23 e87 f151 g215 h515 i815, given up: abcdefghijk",
		},
		"an answer starts the waits anew": {
			rows: "abcdefgh", replies: "xxxx.xx.", want: "a0 h1 b3 c7 d23 f29.3 e36.3 g43.3 a49.6 h55.9 b62.2 c68.5 f74.8 e81.1",
		},
		"a pause skips the shorter waits": {
			rows: "abcdefgh", replies: "px", pause: 5 * second, want: "a0 h5 b21 c85, given up: abcdefgh",
		},
		"a pause does not skip a wait of its own length": {
			rows: "abcdefgh", replies: "px", pause: 4 * second, want: "a0 h4 b8 c24 d88, given up: abcdefgh",
		},
		"a pause skips no rest": {
			rows: "abcdefgh", replies: "p", pause: 100 * second, answered: 1, want: "a0 h100 b200 c300 d400, given up: abcdefgh",
		},
		"the gap does not shrink for ten minutes after a pause": {
			rows: "abcd", replies: "p.", pause: 10 * second, late: map[int]string{608: "efghi"}, want: "a0 d10 c11 b12 a15 e608 f609 g610 h610.9 i611.71",
		},
		"requests that were on their way do not count again, and one goes at a time": {
			rows: "abcdefgh", replies: "xxxx.", latency: 2 * second, atOnce: 4, want: "a0 b0 c0 d0 h2 f4 g4.9 e5.8 a10.8 b11.46 c12.12 d12.78",
		},
		"a row that always fails gets three later passes": {
			rows: "ab", replies: ".x", want: "a0 b0 b3 b67 b131, no passes: b",
		},
		"a pass that brings an answer is followed soon, and starts the count anew": {
			rows: "abc", replies: ".xxxx.x", want: "a0 b0 c1 b4 c8 b72 c79 c86 c150 c214, no passes: c",
		},
		"a later pass ends after ten failures, and the next starts with the rest": {
			rows: "abcdefghijklm", replies: "." + strings.Repeat("x", 12+10) + ".", latency: second, atOnce: 13,
			want: "a0 b0 c0 d0 e0 f0 g0 h0 i0 j0 k0 l0 m0 b4 c6 d10 e17 f24 g31 h38 i45 j52 k59 " +
				"l124 m131 b138 c145 d152 e159 f166 g173 h180 i187 j194 k201",
		},
		"the first pass is not over while rows can come": {
			rows: "ab", replies: ".x.", late: map[int]string{50: "c"}, moreUntil: 100, want: "a0 b0 c50 b103",
		},
		"a row that comes after all begins the first pass again": {
			rows: "ab", replies: ".xxx.x", late: map[int]string{100: "c"}, want: "a0 b0 b3 b67 c131 b134.6 b198.6 b262.6, no passes: b",
		},
		"rows that are added ahead go first": {
			rows: "abc", replies: ".", latency: second, late: map[int]string{1: "de"}, want: "a0 d1 e2 b3 c4",
		},
		"a redirect within the host is no answer, and keeps the gap": {
			rows: "abcdefgh", replies: ">x>x>x>x>x>x", want: "a0 a0 h1 h2 b4 b6 c10 c14 d30 d37 e101 e108, given up: abcdefgh",
		},
		"a row that was not sent stays in its pass":                {rows: "abc", replies: "u.", want: "a0 b0 c0 a0"},
		"a row's last failure counts, and the row is not put back": {rows: "abc", replies: "X.", want: "a0 c1 b1.9"},
		"a pass that leaves no row ends nothing":                   {rows: "ab", replies: ".xxxX", want: "a0 b0 b3 b67 b131"},

		"a hurried lookup is tried once more": {rows: "a", replies: "x", hurried: true, want: "a0 a3, no passes: a"},
		"a hurried list waits for no rest": {
			rows: "abcdefgh", replies: "x", hurried: true, answered: 20, want: "a0 h1 b3 c7 d23, given up: abcdefgh",
		},
		"a pause takes the place of a hurried lookup's rest": {
			rows: "a", replies: "p", pause: 10 * second, hurried: true, want: "a0 a13 a23 a33, no passes: a",
		},
		"and of a hurried list's, where it skips no wait": {
			rows: "abcdefgh", replies: "p", pause: 5 * second, hurried: true, want: "a0 h5 b10 c15 d31 e38, given up: abcdefgh",
		},
	} {
		if got := c.play(); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}

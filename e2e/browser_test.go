//go:build linux

package e2e

import (
	"context"
	"flag"
	"fmt"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"rdap-redirector/internal/testkit"
)

var screenshots = flag.String("screenshots", "", "keep screenshots of the page in this `directory`")

// tab is a page in a new headless Chromium that can reach loopback only.
type tab struct {
	*testing.T
	ctx context.Context
}

func newTab(t *testing.T) tab {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testkit.Tool(t, "chromium")), chromedp.DisableGPU, chromedp.Flag("hide-scrollbars", true),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return tab{t, ctx}
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

// eval works with the page's scripts off, too.
func (b tab) eval(expression string) string {
	b.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](expression, chromedp.EvalAwaitPromise))
	if err != nil {
		b.Fatal(err)
	}
	return value
}

func TestFormByKeyboardWithoutJavaScript(t *testing.T) {
	s, b := testkit.Start(t, "--base-path", "/rdap"), newTab(t)
	b.do()
	testkit.Must(chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true}))
	const markup = `"><img src=x id=injected><script>alert(1)</script>`
	for text, want := range map[string][]string{
		"https://www.a.Special.com/page": {"302 iana", "https://special.example/domain/a.special.com", "curl -L '" + s.Plain.Base + "/rdap/domain/a.special.com'"},
		"example.eu":                     {"404 no-known-server", "may well be registered"},
		markup:                           {"400 malformed-query", markup},
	} {
		b.do(chromedp.Navigate(s.Plain.Base + "/rdap/"))
		testkit.Eventually(t, "the box to take the focus", func() bool { return b.eval("document.activeElement.id") == "q" })
		testkit.Must(chromedp.RunResponse(b.ctx, chromedp.KeyEvent(text+kb.Tab+kb.Enter)))
		testkit.WantText(t, b.eval(`document.querySelector("#answer").innerText`), want...)
		if got := b.eval(`q.value + document.querySelectorAll("#injected, script").length`); got != text+"0" {
			t.Errorf("the box, and the count of injected elements: %s", got)
		}
	}
}

func TestScriptOnAnotherOrigin(t *testing.T) {
	s, b := startWithRegistries(t), newTab(t)
	origin := httptest.NewServer(testkit.File("<!doctype html><title>Elsewhere</title>"))
	defer origin.Close()
	b.do(chromedp.Navigate(origin.URL))
	ask := func(target, headers string) string {
		return b.eval(fmt.Sprintf(`fetch(%q, {headers: %s}).then(async r => [r.status, r.headers.get("Redirector-Reason"), await r.text()].join(" "))`,
			s.Plain.Base+target, headers))
	}
	testkit.WantText(t, ask("/domain/example.com", `{Accept: "application/rdap+json"}`), "200 ", "names domain/example.com")
	testkit.WantText(t, ask("/ip/193.9.0.1", "{}"), "200 ", "holder ip/193.9.0.1")
	testkit.WantText(t, ask("/domain/example.eu", "{}"), "404 no-known-server")
	testkit.WantText(t, ask("/ip/10.0.0.1", `{"X-Needs-Preflight": "1"}`), "404 special-use", "RFC 1918")
}

func TestPageOnASmallPhone(t *testing.T) {
	down := "http://" + testkit.FreeAddress() + "/"
	s, b := testkit.Start(t, "--override", down, "--supplement", down, "--rir-stats", down+"delegated-afrinic-extended-latest"), newTab(t)
	b.do(chromedp.EmulateViewport(320, 640), chromedp.Navigate(s.Plain.Base))
	b.eval(`q.focus(), document.execCommand("insertText", false, "https://example.com:" + "0".repeat(1000) + "@example.org/login"), ""`)
	testkit.Must(chromedp.RunResponse(b.ctx, chromedp.KeyEvent(kb.Enter)))
	got := b.eval(`(link => [document.documentElement.scrollWidth, link.getBoundingClientRect().bottom < innerHeight, link.href].join(" "))(document.querySelector("#location"))`)
	if got != "320 true https://org.example/rdap/domain/example.org" {
		t.Errorf("the width, whether the answer is in view, and the answer: %s", got)
	}
	if spare := b.eval(`(section => String(section.clientWidth - section.scrollWidth))(document.querySelector(".list").parentElement)`); spare != "0" {
		t.Errorf("the table of files is too wide by %s px", spare)
	}
	if *screenshots != "" {
		testkit.Write(t, *screenshots, "failing-320.png", string(testkit.Must(chromedp.Run(b.ctx, chromedp.FullScreenshot(100)))))
	}
}

// paste goes through the clipboard, as the browser itself decides what becomes of tabs and line breaks.
func (b tab) paste(text string) {
	b.Helper()
	b.eval(fmt.Sprintf(`(area => { area.value = %q; area.select(); return "" })(document.body.appendChild(document.createElement("textarea")))`, text))
	command := func(name string) {
		testkit.Must(chromedp.Call(b.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyDown", Commands: []string{name}}))
	}
	command("copy")
	b.eval(`q.select(), ""`)
	command("paste")
}

func TestPastes(t *testing.T) {
	s, b := testkit.Start(t), newTab(t)
	for text, want := range map[string]string{
		"example.com\t2027-01-01":                             "/domain/example.com",
		"example.com\t#N/A\nexample.org\t5\n":                 "Give one at a time",
		"https://example.com/?" + strings.Repeat("a=b&", 750): "paste only the site's name",
		strings.Repeat("example.com\n", 3200):                 "If you pasted a long text",
	} {
		b.do(chromedp.Navigate(s.Plain.Base))
		b.paste(text)
		sent := b.eval(`q.value`)
		for range 2 {
			testkit.Must(chromedp.RunResponse(b.ctx, chromedp.KeyEvent(kb.Enter)))
			testkit.WantText(t, b.eval(`document.body.innerText`), want, "NOT \uFFFD")
			if len(text) > 4<<10 { // that answer is no page
				break
			}
			if got := b.eval(`q.focus(), q.value`); got != strings.TrimSpace(sent) {
				t.Errorf("the box holds %q after %q", got, sent)
			}
		}
	}
}

func TestPageFits(t *testing.T) {
	args := []string{"--source", testkit.RealData(t, "iana")}
	for _, path := range testkit.Must(filepath.Glob(testkit.RealData(t, "rir-stats", "delegated-apnic*"))) {
		args = append(args, "--rir-stats", path)
	}
	s, b := testkit.Start(t, args...), newTab(t)
	testkit.Eventually(t, "the statistics", func() bool { return strings.Contains(s.Log.String(), "layer=rir-stats") })
	for scheme, background := range map[string]string{"light": "rgb(251, 251, 252)", "dark": "rgb(18, 21, 27)"} {
		for _, width := range []int64{1100, 360} {
			b.do(chromedp.EmulateViewport(width, 700))
			testkit.Must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
				Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
			}))
			for name, query := range map[string]string{"hit": "130.56.0.1", "miss": strings.Repeat("long", 15) + ".de"} {
				b.do(chromedp.Navigate(s.Plain.Base + "/?q=" + query))
				got := b.eval(`[document.documentElement.scrollWidth, getComputedStyle(document.body).backgroundColor, document.images[0].naturalWidth > 0].join(" ")`)
				if want := fmt.Sprint(width, " ", background, " true"); got != want {
					t.Errorf("%s: width, background and icon are %s, want %s", name, got, want)
				}
				if *screenshots != "" {
					image := testkit.Must(chromedp.Run(b.ctx, chromedp.FullScreenshot(100)))
					testkit.Write(t, *screenshots, fmt.Sprintf("%s-%s-%d.png", name, scheme, width), string(image))
				}
			}
		}
	}
}

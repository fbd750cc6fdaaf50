// Package browsertest lets a test look at a page in headless Chromium.
package browsertest

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"html"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

const (
	watcher = `<head><script>const problems = [];
addEventListener("error", e => problems.push(e.message ?? "could not load " + e.target.outerHTML), true);
addEventListener("securitypolicyviolation", e => problems.push("tried to load " + e.blockedURI));</script>`
	prober = `<script>addEventListener("load", () => {
let value = null;
try { value = (() => { %s })(); } catch (e) { problems.push(String(e)); }
document.body.innerHTML = "<output id=probe></output>";
document.getElementById("probe").textContent = JSON.stringify({value, problems});
});</script>`
)

var probe = regexp.MustCompile(`(?s)<output id="probe">(.*)</output>`)

// Eval opens page, runs script as the body of a JavaScript function once it has
// loaded, and decodes what that returns into result as JSON. An error in the
// page, or an attempt to load anything, fails the test. Without Chromium on
// PATH, the test is skipped.
func Eval(t testing.TB, page []byte, script string, result any) {
	t.Helper()
	browser, dir := find(t), t.TempDir()
	file := filepath.Join(dir, "page.html")
	page = fmt.Appendf(bytes.Replace(page, []byte("<head>"), []byte(watcher), 1), prober, script)
	if err := os.WriteFile(file, page, 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND",
		"--user-data-dir=" + filepath.Join(dir, "profile"), "--window-size=1300,900", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium won't start as root with it
	}
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(file), "/")}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	var log bytes.Buffer
	cmd := exec.CommandContext(ctx, browser, append(args, address.String())...)
	cmd.Stderr, cmd.WaitDelay = &log, 10*time.Second
	dom, err := cmd.Output()
	match := probe.FindSubmatch(dom)
	if match == nil {
		t.Fatalf("the script did not run in %s: %v\n%s", browser, err, &log)
	}
	answer := struct {
		Value    any
		Problems []string
	}{Value: result}
	if err := json.Unmarshal([]byte(html.UnescapeString(string(match[1]))), &answer); err != nil {
		t.Fatalf("decoding %s: %v", match[1], err)
	}
	for _, problem := range answer.Problems {
		t.Errorf("in the page: %s", problem)
	}
}

func find(t testing.TB) string {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("Chromium is not on PATH")
	return ""
}

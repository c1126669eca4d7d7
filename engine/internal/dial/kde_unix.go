//go:build unix

package dial

import (
	"cmp"
	"context"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

// kdeProxies follows kioslaverc.
func kdeProxies(ctx context.Context, target *url.URL) []*url.URL {
	const manual, script, detect, variables = "1", "2", "3", "4"
	settings := readKIOSettings()
	value := func(key string) string { return settings[key] }
	switch settings["ProxyType"] {
	case manual:
	case script:
		return askScript(ctx, settings["Proxy Config Script"], target)
	case detect:
		return askScript(ctx, "", target)
	case variables:
		value = func(key string) string { return os.Getenv(settings[key]) }
	default:
		return nil
	}
	if bypassed(withSubdomains(value("NoProxyFor")), target) != (settings["ReversedException"] == "true") {
		return nil
	}
	address := value(target.Scheme + "Proxy")
	if socks := value("socksProxy"); address == "" && socks != "" {
		address = "socks5://" + socks[strings.LastIndex(socks, "/")+1:]
	}
	return parseProxies(strings.Replace(address, " ", ":", 1)) // a space stands before the port
}

// readKIOSettings lays the user's file over the administrator's, but for what that has locked with [$i].
func readKIOSettings() map[string]string {
	folders := filepath.SplitList(cmp.Or(os.Getenv("XDG_CONFIG_DIRS"), "/etc/xdg"))
	if own, err := os.UserConfigDir(); err == nil {
		folders = append([]string{own}, folders...)
	}
	settings := map[string]string{}
	for _, folder := range folders {
		text, _ := os.ReadFile(filepath.Join(folder, "kioslaverc")) // most have none
		group := ""
		for line := range strings.Lines(string(text)) {
			line = strings.TrimSpace(line)
			if strings.HasPrefix(line, "[") {
				group = line
			}
			key, value, isSetting := strings.Cut(line, "=")
			if !isSetting || !strings.HasPrefix(group, "[Proxy Settings]") {
				continue
			}
			key, marks, _ := strings.Cut(strings.TrimSpace(key), "[$")
			if _, set := settings[key]; !set || strings.Contains(marks, "i") || strings.HasSuffix(group, "[$i]") {
				settings[key] = strings.TrimSpace(value)
			}
		}
	}
	return settings
}

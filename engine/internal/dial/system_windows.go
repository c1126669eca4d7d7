package dial

import (
	"cmp"
	"context"
	"net/url"
	"sync"
	"unsafe"

	"github.com/mattn/go-ieproxy"
	"golang.org/x/sys/windows"
)

var readingSettings sync.Mutex // the library keeps them in a variable

// systemRoute reads Windows' settings anew each time: they change with the network.
func systemRoute(ctx context.Context, target *url.URL) route {
	readingSettings.Lock()
	settings := ieproxy.ReloadConf()
	readingSettings.Unlock()
	return windowsRoute(ctx, settings, target)
}

func windowsRoute(ctx context.Context, settings ieproxy.ProxyConf, target *url.URL) route {
	if settings.Automatic.Active {
		if proxies := askScript(ctx, settings.Automatic.PreConfiguredURL, target); len(proxies) > 0 {
			return route{origin: "Windows' proxy script", proxies: proxies}
		}
	}
	static := settings.Static
	if !static.Active || bypassed(entries(static.NoProxy), target) {
		return route{}
	}
	address := cmp.Or(static.Protocols[target.Scheme], static.Protocols[""])
	if socks := static.Protocols["socks"]; address == "" && socks != "" {
		address = "socks5://" + socks
	}
	return route{origin: "Windows' proxy settings", proxies: parseProxies(address)}
}

var (
	winHTTP               = windows.NewLazySystemDLL("winhttp.dll")
	winHTTPOpen           = winHTTP.NewProc("WinHttpOpen")
	winHTTPCloseHandle    = winHTTP.NewProc("WinHttpCloseHandle")
	winHTTPGetProxyForURL = winHTTP.NewProc("WinHttpGetProxyForUrl")
	globalFree            = windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalFree")
)

// autoProxyOptions is WINHTTP_AUTOPROXY_OPTIONS.
type autoProxyOptions struct {
	flags, detectFlags uint32
	script             *uint16
	_                  uintptr
	_                  uint32
	logInIfChallenged  int32
}

// proxyInfo is WINHTTP_PROXY_INFO.
type proxyInfo struct {
	access          uint32
	proxies, bypass *uint16
}

// runScript calls WinHTTP itself: go-ieproxy takes DIRECT for a failure, and keeps only the first proxy.
func runScript(script, address string) string {
	const (
		noProxy            = 1
		detect, fromURL    = 1, 2
		byDHCP, byHostName = 1, 2
	)
	wideScript, scriptErr := windows.UTF16PtrFromString(script)
	wideAddress, addressErr := windows.UTF16PtrFromString(address)
	if scriptErr != nil || addressErr != nil {
		return ""
	}
	options := autoProxyOptions{flags: fromURL, script: wideScript, logInIfChallenged: 1}
	if script == "" {
		options = autoProxyOptions{flags: detect, detectFlags: byDHCP | byHostName, logInIfChallenged: 1}
	}
	session, _, _ := winHTTPOpen.Call(0, noProxy, 0, 0, 0)
	if session == 0 {
		return ""
	}
	var info proxyInfo
	defer func() {
		_, _, _ = globalFree.Call(uintptr(unsafe.Pointer(info.proxies)))
		_, _, _ = globalFree.Call(uintptr(unsafe.Pointer(info.bypass)))
		_, _, _ = winHTTPCloseHandle.Call(session)
	}()
	ok, _, _ := winHTTPGetProxyForURL.Call(session, uintptr(unsafe.Pointer(wideAddress)), uintptr(unsafe.Pointer(&options)), uintptr(unsafe.Pointer(&info)))
	switch {
	case ok == 0:
		return ""
	case info.access == noProxy:
		return "DIRECT"
	}
	return windows.UTF16PtrToString(info.proxies)
}

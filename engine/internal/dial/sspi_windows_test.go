package dial_test

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"

	"github.com/alexbrainman/sspi"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

// ntlmChallenge has no target, the flags for Unicode, NTLM and its extended security, and a nonce.
const ntlmChallenge = "NTLMSSP\x00\x02\x00\x00\x00" + "\x00\x00\x00\x00\x30\x00\x00\x00" + "\x01\x82\x88\x00" + "12345678" +
	"\x00\x00\x00\x00\x00\x00\x00\x00" + "\x04\x00\x04\x00\x30\x00\x00\x00" + "\x00\x00\x00\x00"

func TestSSPIAnswersAProxysChallenge(t *testing.T) {
	if _, err := sspi.QueryPackageInfo("NTLM"); err != nil {
		t.Skip("Wine has NTLM only with winbind's ntlm_auth")
	}
	for _, scheme := range []string{"NTLM", "Negotiate"} {
		proxy := Serve(t, func(w http.ResponseWriter, r *http.Request) {
			token, _ := base64.StdEncoding.DecodeString(strings.TrimPrefix(r.Header.Get("Proxy-Authorization"), scheme+" "))
			switch message := string(token); {
			case strings.HasPrefix(message, "NTLMSSP\x00\x03") && strings.Contains(message, "a\x00n\x00n\x00"):
				return
			case strings.HasPrefix(message, "NTLMSSP\x00\x01"):
				w.Header().Set("Proxy-Authenticate", scheme+" "+base64.StdEncoding.EncodeToString([]byte(ntlmChallenge)))
			default:
				w.Header().Set("Proxy-Authenticate", scheme)
			}
			w.WriteHeader(http.StatusProxyAuthRequired)
		})
		d := Must(dial.New(config.Source{URL: "https://" + unresolvable, Proxy: strings.Replace(proxy, "://", "://CORP%5Cann:pw@", 1)}))(t)
		conn, err := d.Dial(t.Context(), d.URL())
		require.NoError(t, err, scheme)
		require.NoError(t, conn.Close())
	}
}

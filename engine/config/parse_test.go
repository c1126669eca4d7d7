package config

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
)

const clean = `[[source]]
name = "办公室"
kind = "ntfy"
url = "https://ntfy.example.com/a,b"
token = "hush"
`

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	data, err := e.NewEncoder().String(text)
	require.NoError(t, err)
	return data
}

func TestTheFormsInWhichPeopleSaveIt(t *testing.T) {
	want, windows := Config{Sources: []Source{{Name: "办公室", Kind: Ntfy, URL: "https://ntfy.example.com/a,b", Token: "hush"}}}, strings.ReplaceAll(clean, "\n", "\r\n")
	for name, text := range map[string]string{
		"clean": clean, "BOM": "\ufeff" + clean, "CRLF": windows, "no last line end": strings.TrimSpace(clean),
		"Notepad's UTF-16": encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), windows),
		"UTF-16 BE":        encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), windows),
		"pasted":           strings.NewReplacer(`"https`, `"  https`, `a,b"`, "a,b\u00a0\"", `"hush"`, `" hush\n"`).Replace(clean),
		"letter case":      strings.NewReplacer("kind", "Kind", `"ntfy"`, `"NTFY"`, "source", "Source", "url", "URL").Replace(clean),
	} {
		got, err := Parse([]byte(text))
		require.NoError(t, err, name)
		require.Equal(t, want, got, name)
	}
}

func TestMistakesNameTheLineAndTheCure(t *testing.T) {
	for text, want := range map[string]string{
		encoded(t, simplifiedchinese.GBK, clean):            "line 2: The file is not UTF-8. Save it again",
		clean + "user = “alice”":                            "line 6: The line has curly quotes",
		clean + "heartbeat = 30":                            `line 6: The value is not a duration (heartbeat). Write it in quotes with a unit`,
		clean + `heartbeat = "30"`:                          "line 6: The value is not a duration",
		clean + `ca_file = "C:\Users\me\ca.pem"`:            "line 6: A backslash in double quotes starts an escape. Put a Windows path in single quotes",
		clean + `ca_file = "C:\temp\new.pem"`:               "line 6: A backslash in double quotes",
		clean + `hartbeat = "1s"`:                           "line 6: The key is unknown (hartbeat; did you mean heartbeat?)",
		clean + `fields = { mgsid = "id" }`:                 "line 6: The key is unknown (mgsid; did you mean msgid?)",
		clean + `ack = "yes"`:                               "line 6: The value is of the wrong type",
		clean + `token_env = "T"`:                           "line 5: These keys exclude each other",
		clean + `stream = "S"`:                              "line 6: The key does not apply",
		clean + clean:                                       "line 7: The name is taken",
		clean + "[settings]\ntheme = 'blue'":                "line 7: The value is not one of the choices (theme: system, light, dark)",
		clean + "[[outlet]]\nname='o'\nfifo='f'":            "line 6: A required value is missing (appname)",
		"[[sources]]\nname = 'a'":                           "line 1: The key is unknown (sources; did you mean source?)",
		strings.Replace(clean, "/a,b", "", 1):               "line 4: The URL names no ntfy topic",
		strings.Replace(clean, "https:", "ftp:", 1):         "line 4: The URL is not usable",
		strings.Replace(clean, `"hush"`, "hush", 1):         "line 5: The line is not valid TOML",
		strings.Replace(clean, "[[source]]", "[source]", 1): "line 1: The heading has the wrong brackets",
	} {
		_, err := Parse([]byte(text))
		require.ErrorContains(t, err, "config.toml "+want, text)
		require.NotContains(t, err.Error(), "hush")
	}
}

func TestTheKeysOfEachKindAreChecked(t *testing.T) {
	for keys, want := range map[string]string{
		"kind = 'mqtt'":                                            "A required value is missing (subject)",
		"kind = 'websocket'\nprotocol = 'stomp'":                   "A required value is missing (subject)",
		"kind = 'websocket'\nprotocol = 'wamp'":                    "(protocol: socket.io, stomp, signalr, actioncable, graphql-ws)",
		"kind = 'sse'\nping = 'x'":                                 "does not apply to this kind of source (ping)",
		"kind = 'sse'\non = [{ match = 'a', send = 'b' }]":         "does not apply to this kind of source (on: send, refused)",
		"kind = 'websocket'\non = [{ match = '{a:1}' }]":           "A match begins like a JSON object",
		"kind = 'websocket'\non = [{ macth = 'a' }]":               "did you mean match?",
		"kind = 'websocket'\ntoken = 'a'\ntoken_command = ['cat']": "These keys exclude each other",
	} {
		_, err := Parse([]byte("[[source]]\nname = 'a'\nurl = 'wss://example.com'\n" + keys))
		require.ErrorContains(t, err, want, keys)
	}
}

func TestEveryKeyOfASourceIsDescribed(t *testing.T) {
	described := []string{"name", "kind", "url", "label", "keyring"}
	for _, key := range AllKeys() {
		described = append(described, key.Name)
	}
	require.ElementsMatch(t, keysOf(reflect.TypeFor[Source]()), described)
}

func TestPathsStartAtTheUsersHomeOrBesideTheConfig(t *testing.T) {
	user, err := os.UserHomeDir()
	require.NoError(t, err)
	f := File(filepath.Join(user, "hub", "config.toml"))
	require.Equal(t, filepath.Join(user, "certs", "ca.pem"), f.Path("~/certs/ca.pem"))
	require.Equal(t, filepath.Join(user, "hub", "ca.pem"), f.Path("ca.pem"))
}

func TestQuietHoursMayCrossMidnight(t *testing.T) {
	for span, want := range map[string][]int{"22:00-02:00": {0, 1, 22, 23}, "12:00-14:00": {12, 13}, "": nil} {
		var quiet []int
		for hour := range 24 {
			if (Settings{QuietHours: span}).Quiet(time.Date(2026, 1, 1, hour, 0, 0, 0, time.UTC)) {
				quiet = append(quiet, hour)
			}
		}
		require.Equal(t, want, quiet, span)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{clean, "\xff\xfe[\x00", "source = [{name = 'a'}]", "[source.fields]\nx.y = 1", "[settings.notify]\n'a b' = 'never'", "a = '''\n", "[[outlet]]\nexec = []", "settings.theme = 1"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Parse(data)
		if err != nil {
			require.Regexp(t, `^config\.toml line \d+: `, err.Error())
		}
		for _, s := range c.Sources {
			_, err := s.Checked()
			require.NoError(t, err)
		}
	})
}

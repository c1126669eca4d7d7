package sourcetest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/enginetest"
)

// Certificate is for 127.0.0.1, and is its own authority. The file has it with its key.
func Certificate(t *testing.T, validFor time.Duration) (tls.Certificate, string) {
	t.Helper()
	key := enginetest.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t)
	template := &x509.Certificate{
		NotBefore: time.Now().Add(-2 * time.Hour), NotAfter: time.Now().Add(validFor), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true, Subject: pkix.Name{CommonName: rand.Text()},
	}
	certificate := enginetest.Must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))(t)
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: enginetest.Must(x509.MarshalPKCS8PrivateKey(key))(t)})...)
	path := filepath.Join(enginetest.TempDir(t), "cert.pem")
	require.NoError(t, os.WriteFile(path, text, 0o600))
	return enginetest.Must(tls.X509KeyPair(text, text))(t), path
}

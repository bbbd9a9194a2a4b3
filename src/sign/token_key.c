/* Engines are deprecated, but Debian 12 has no PKCS#11 provider to use in their place. */
#define OPENSSL_SUPPRESS_DEPRECATED

#include "sign/token_key.h"

#include <openssl/engine.h>
#include <openssl/ui.h>

#include "base/str.h"
#include "sign/openssl_util.h"
#include "sign/password.h"

#define URI_SCHEME "pkcs11:"
#define MODULE_ATTRIBUTE "module-path="

bool is_token_uri(const char *text)
{
    return strncasecmp(text, URI_SCHEME, strlen(URI_SCHEME)) == 0;
}

bool token_uri_check(const char *uri, struct err *err)
{
    if (strcasestr(uri, "pin-value="))
        return err_set(err, "a pkcs11: URI may not hold the PIN; give it through ANDROID_PW_FILE, "
                            "OTAFORGE_KEY_PASSWORD or the prompt");
    return true;
}

/* The URI less its query, which the engine does not read. */
static char *object_of(const char *uri)
{
    return str_of_span(span_of(uri, strcspn(uri, "?")));
}

char *token_object_uri(const char *uri, const char *label)
{
    SCOPED_FREE char *token = object_of(uri);
    const char *separator = strlen(token) > strlen(URI_SCHEME) ? ";" : "";
    return str_format("%s%sobject=%s%s", token, separator, label, uri + strlen(token));
}

static char *module_of(const char *uri)
{
    const char *query = strchr(uri, '?');
    const char *attribute = query ? strstr(query, MODULE_ATTRIBUTE) : NULL;
    if (!attribute)
        return NULL;
    const char *path = attribute + strlen(MODULE_ATTRIBUTE);
    return str_of_span(span_of(path, strcspn(path, "&")));
}

static void release_ENGINE(ENGINE **engine)
{
    ENGINE_free(*engine);
}

/*
 * The first call starts the engine and leaves it running, in OpenSSL's list: stopping it would end
 * the sessions of all keys that have been loaded.
 */
static bool find_engine(ENGINE **engine, const char *uri, struct err *err)
{
    *engine = ENGINE_by_id("pkcs11");
    if (!*engine) {
        ERR_clear_error();
        return err_set(err, "OpenSSL has no pkcs11 engine; install libengine-pkcs11-openssl");
    }
    ENGINE_add(*engine);
    ERR_clear_error(); /* it may have been in the list already */
    SCOPED_FREE char *module = module_of(uri);
    ENGINE_ctrl_cmd_string(*engine, "QUIET", NULL, true);
    if ((module && !ENGINE_ctrl_cmd_string(*engine, "MODULE_PATH", module, false)) ||
        !ENGINE_init(*engine))
        return err_set(err, "cannot start OpenSSL's pkcs11 engine: %s", openssl_reason());
    /* The engine must not prompt by itself: a wrong PIN typed again can lock a token. */
    ENGINE_ctrl_cmd(*engine, "SET_USER_INTERFACE", 0, (void *)UI_null(), NULL, true);
    return true;
}

bool token_read_certificate(const char *uri, struct buffer *der, struct err *err)
{
    if (!token_uri_check(uri, err))
        return false;
    OWNED(ENGINE) engine = NULL;
    if (!find_engine(&engine, uri, err))
        return err_wrap(err, "%s", uri);
    SCOPED_FREE char *object = object_of(uri);
    struct {
        const char *uri;
        X509 *certificate;
    } request = {object, NULL};
    ENGINE_ctrl_cmd(engine, "LOAD_CERT_CTRL", 0, &request, NULL, false);
    OWNED(X509) certificate = request.certificate;
    ERR_clear_error();
    if (!certificate)
        return err_set(err,
                       "%s: no token has such a certificate; put it beside the key, or save it as "
                       "KEY.x509.pem and the URI as KEY.pk8, and name KEY",
                       uri);
    uint8_t *encoded = NULL;
    int size = i2d_X509(certificate, &encoded);
    buffer_add_encoded(der, encoded, size);
    return true;
}

bool token_load_key(EVP_PKEY **key, const char *uri, const char *name,
                    const struct password_sources *passwords, struct err *err)
{
    OWNED(ENGINE) engine = NULL;
    SCOPED_SECRET pin = {0};
    if (!token_uri_check(uri, err) || !find_engine(&engine, uri, err) ||
        !password_find(passwords, name, "PIN", &pin, err))
        return false;
    SCOPED_FREE char *object = object_of(uri);
    ENGINE_ctrl_cmd_string(engine, "PIN", buffer_text(&pin), false);
    *key = ENGINE_load_private_key(engine, object, (UI_METHOD *)UI_null(), NULL);
    if (!*key)
        return err_set(err, "no token gives this key (%s); check the URI and the PIN",
                       openssl_reason());
    return true;
}

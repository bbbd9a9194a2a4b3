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

/* The engine does not read a URI's query, so the module is given to it apart. */
static char *module_of(const char *uri)
{
    const char *query = strchr(uri, '?');
    const char *attribute = query ? strstr(query, MODULE_ATTRIBUTE) : NULL;
    if (!attribute)
        return NULL;
    const char *path = attribute + strlen(MODULE_ATTRIBUTE);
    return str_of_span(span_of(path, strcspn(path, "&")));
}

static bool load_from_engine(EVP_PKEY **key, ENGINE *engine, const char *uri, const char *pin,
                             struct err *err)
{
    SCOPED_FREE char *module = module_of(uri);
    SCOPED_FREE char *object = str_of_span(span_of(uri, strcspn(uri, "?")));
    ENGINE_ctrl_cmd_string(engine, "QUIET", NULL, true);
    if ((module && !ENGINE_ctrl_cmd_string(engine, "MODULE_PATH", module, false)) ||
        !ENGINE_ctrl_cmd_string(engine, "PIN", pin, false) || !ENGINE_init(engine))
        return err_set(err, "cannot start OpenSSL's pkcs11 engine: %s", openssl_reason());
    /* The key holds the engine from here on. The null interface keeps it from prompting. */
    *key = ENGINE_load_private_key(engine, object, (UI_METHOD *)UI_null(), NULL);
    bool ok = *key || err_set(err, "the token gives no such key (%s); check the URI and the PIN",
                              openssl_reason());
    ENGINE_finish(engine);
    return ok;
}

bool token_load_key(EVP_PKEY **key, const char *uri, const char *name,
                    const struct password_sources *passwords, struct err *err)
{
    SCOPED_SECRET pin = {0};
    if (!token_uri_check(uri, err) || !password_find(passwords, name, "PIN", &pin, err))
        return false;
    ENGINE *engine = ENGINE_by_id("pkcs11");
    if (!engine) {
        ERR_clear_error();
        return err_set(err, "OpenSSL has no pkcs11 engine; install libengine-pkcs11-openssl");
    }
    bool ok = load_from_engine(key, engine, uri, buffer_text(&pin), err);
    ENGINE_free(engine);
    return ok;
}

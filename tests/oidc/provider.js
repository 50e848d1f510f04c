// The real oidc-provider on loopback. Its development form lets anyone in under the name that they type.
//
//   node provider.js PORT REDIRECT-URI...
import { generateKeyPairSync } from 'node:crypto';
import Provider from 'oidc-provider';

const [port, ...redirects] = process.argv.slice(2);
const people = {
  boss: { email: 'Boss@Example.com', email_verified: true },
  unverified: { email: 'boss@example.com', email_verified: false },
  ops: { groups: ['ops'] },
  staff: { email: 'staff@example.com', email_verified: true },
};

new Provider(`http://127.0.0.1:${port}`, {
  clients: [
    { client_id: 'pawl', client_secret: 'a secret: 100%+', redirect_uris: redirects },
    { client_id: 'public', token_endpoint_auth_method: 'none', redirect_uris: redirects },
    { client_id: 'controller', client_secret: 'its secret: 100%+', grant_types: ['client_credentials'], redirect_uris: [], response_types: [] },
  ],
  // A token for a resource is a JWT, which a proxy can verify by itself.
  features: {
    clientCredentials: { enabled: true },
    resourceIndicators: { getResourceServerInfo: (_, audience) => ({ scope: 'engine', audience, accessTokenFormat: 'jwt' }) },
  },
  pkce: { required: () => true },
  claims: { email: ['email', 'email_verified'], profile: ['preferred_username'], groups: ['groups'] },
  cookies: { keys: ['for the tests only'] },
  jwks: { keys: [generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' })] },
  findAccount: (_, id) => ({ accountId: id, claims: () => ({ sub: id, preferred_username: id, ...people[id] }) }),
}).listen(Number(port), '127.0.0.1');

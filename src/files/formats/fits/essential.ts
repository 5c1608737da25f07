// The cards that give samples their values and places, which `strip` keeps.
import { keywordOf, valueIn } from './cards.js';

const anyOf = (...patterns: string[]): RegExp => new RegExp(`^(${patterns.join(' ').replaceAll(' ', '|')})$`);

/** A header may have more systems of coordinates, each marked by a letter after the keyword. */
const withLetter = (patterns: string): string => `(${patterns})[A-Z]?`;

const ESSENTIAL = anyOf(
  // What the samples are, and how the units belong together.
  'BSCALE BZERO BUNIT BLANK ROWORDER BAYERPAT [XY]BAYROFF EXT(NAME|VER|LEVEL) NEXTEND INHERIT LONGSTRN',
  'PHOT(FLAM|FNU|ZPT|PLAM|BW|MJSR|UJA2) MAGZ(P|PT|ERO)',
  'GROUPS P(TYPE|SCAL|ZERO)[0-9]+ CCDCHIP BINAXIS[0-9] (DATA|DET|CCD|TRIM|BIAS)SEC',
  // World coordinates, as in section 8 of the FITS standard, and their older spellings.
  withLetter('WCS(AXES|NAME|TYPE) C(TYPE|UNIT|RVAL|RPIX|DELT|ROTA|NAME|RDER|SYER|ZPHS|PERI)[0-9]+'),
  withLetter('(CD|PC|PV|PS)[0-9]+_[0-9]+ L(ON|AT)POLE RADESYS EQUINOX'),
  withLetter('REST(FRQ|WAV) SPECSYS SSYS(OBS|SRC) VELOSYS VELANGL ZSOURCE'),
  '(CD|PC)[0-9]{6} PROJP[0-9]+ LONGPOLE RADECSYS EPOCH REST[A-Z]+ VELREF ALTR(VAL|PIX)',
  'TIME(SYS|UNIT|OFFS|DEL|PIXR) M?JDREF[IF]? DATEREF TREF(POS|DIR) PLEPHEM',
  // Where the telescope pointed, and from where it saw the Sun.
  '(OBJCT)?(RA|DEC) (RA|DEC|PA)_(APER|TARG|V1|V3|REF) ORIENTAT (DSUN|RSUN|HGL[NT]|CRL[NT])_(OBS|REF)',
  // Distortion, as SIP polynomials and as lookup tables.
  '[AB]P?_(ORDER|DMAX|[0-9]+_[0-9]+)',
  withLetter('C[PQ](DIS|ERR)[0-9]+ D[PQ][0-9]+ DVERR'),
  // Hubble's models of distortion.
  'D2IM.* AXISCORR NPOL.* IDC.* TDD.* OC[XY][0-9_]+ VAFACTOR SIPNAME DISTNAME WCSCDATE',
  // IRAF's coordinates, and the plate solutions of the Digitized Sky Survey.
  'WCSDIM WAT[0-9]_[0-9]+ [LD]TV[0-9] [LD]TM[0-9]_[0-9] DC-FLAG DISPAXIS',
  'PLT(RA[HMS]|DEC(SN|[DMS])|SCALE) AMD(RE)?[XY][0-9]+ PPO[0-9] CNPIX[0-9] [XY]PIXELSZ',
);
const TIME_AND_PLACE = anyOf('(DATE|MJD)-(OBS|AVG|BEG|END) OBSGEO-[XYZLBH]');

/** Apparent and FK4 positions, solar and horizontal ones, and velocities depend on when and where they were seen. */
const needsTimeAndPlace = (cards: readonly string[]): boolean =>
  cards.some((card) => {
    const keyword = keywordOf(card);
    const value = valueIn([card], keyword) ?? '';
    if (/^RADEC?SYS/.test(keyword)) return /^(FK4|GAPPT)/.test(value);
    return (
      keyword.startsWith('SPECSYS') || (keyword.startsWith('CTYPE') && /^(HPLN|HGLN|CRLN|ALON)/.test(value))
    );
  });

/** The essential cards, and any that `also` matches, each with the cards that continue its text. */
export function essentialCards(cards: readonly string[], also?: RegExp): string[] {
  const patterns = [ESSENTIAL, also, needsTimeAndPlace(cards) ? TIME_AND_PLACE : undefined];
  let keeps = false;
  return cards.filter((card) => {
    const keyword = keywordOf(card);
    if (keyword !== 'CONTINUE') keeps = patterns.some((pattern) => pattern?.test(keyword));
    return keeps;
  });
}
